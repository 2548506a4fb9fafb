#include "store/database.h"

#include <condition_variable>
#include <mutex>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pqxx/connection>
#include <pqxx/except>
#include <pqxx/nontransaction>
#include <pqxx/result>
#include <pqxx/transaction>

#include "store/time_limit.h"

namespace roadweave::store {
namespace {

// PostgreSQL allows 100 by default, and several services share them.
constexpr int kMostConnections = 8;
constexpr int kMostTries = 4;
constexpr std::string_view kQueryCanceled = "57014";

std::vector<const char*> TextsOf(const std::vector<Value>& values) {
  std::vector<const char*> texts;
  texts.reserve(values.size());
  for (const Value& value : values) texts.push_back(value ? value->c_str() : nullptr);
  return texts;
}

Rows RowsOf(const pqxx::result& result) {
  Rows rows;
  rows.reserve(result.size());
  for (const pqxx::row& row : result) {
    std::map<std::string, Value, std::less<>> fields;
    for (const pqxx::field& field : row) fields[field.name()] = field.is_null() ? Value() : Value(field.c_str());
    rows.emplace_back(std::move(fields));
  }
  return rows;
}

Rows RunPrepared(pqxx::transaction_base& work, const std::string& sql, const std::vector<Value>& values) {
  // Preparing a name again does nothing, and would throw if two statements shared one.
  const std::string name = fmt::format("statement{:x}", std::hash<std::string>()(sql));
  const std::vector<const char*> texts = TextsOf(values);
  work.conn().prepare(name, sql);
  return RowsOf(work.exec_prepared(name, pqxx::prepare::make_dynamic_params(texts)));
}

// A peer that vanishes without a word would otherwise hold a thread here, or its locks there, for two hours.
void LimitSilence(pqxx::connection& connection) {
  constexpr int kSilenceS = 60;
  connection.set_variable("idle_in_transaction_session_timeout", std::to_string(1000 * kSilenceS));
  // These fail on a local socket, which has no need of them.
  for (const auto& [option, value] : {std::pair{TCP_KEEPIDLE, kSilenceS / 4}, std::pair{TCP_KEEPINTVL, kSilenceS / 4},
                                      std::pair{TCP_USER_TIMEOUT, 1000 * kSilenceS}}) {
    setsockopt(connection.sock(), IPPROTO_TCP, option, &value, sizeof(value));
  }
}

// Class 53 is a server that is out of disk or connections, and 57 one that is shutting down. 25P03 ends a silent
// transaction. An error with no code is libpq's own, about the link.
bool IsOutage(const std::string& sqlstate) {
  return sqlstate.empty() || sqlstate.starts_with("53") || sqlstate.starts_with("57") || sqlstate == "25P03";
}

class Session {
 public:
  explicit Session(const std::string& address) : connection_(address) {
    connection_.set_variable("client_min_messages", "error");
    // Compiling takes longer than any of our queries, whose cost PostGIS tends to overrate.
    connection_.set_variable("jit", "off");
    LimitSilence(connection_);
  }

  // PostgreSQL is told only of a change, which saves a round trip.
  pqxx::connection& Under(const TimeLimit* limit) {
    const std::string timeout = limit != nullptr ? std::to_string(limit->length().count()) : "DEFAULT";
    if (timeout != timeout_) connection_.set_variable("statement_timeout", timeout);
    timeout_ = timeout;
    return connection_;
  }

 private:
  pqxx::connection connection_;
  std::string timeout_ = "DEFAULT";
};

class PostgresTransaction : public Transaction {
 public:
  explicit PostgresTransaction(pqxx::connection& connection) : work_(connection) {}
  void Commit() { work_.commit(); }

 private:
  Rows Execute(const std::string& sql, const std::vector<Value>& values) override {
    const std::vector<const char*> texts = TextsOf(values);
    // Only a call without parameters may hold several statements, as a migration does.
    return RowsOf(values.empty() ? work_.exec(sql) : work_.exec_params(sql, pqxx::prepare::make_dynamic_params(texts)));
  }

  Rows ExecutePrepared(const std::string& sql, const std::vector<Value>& values) override {
    return RunPrepared(work_, sql, values);
  }

  pqxx::work work_;
};

[[noreturn]] void ThrowUnavailable(std::string_view cause) {
  throw Unavailable(fmt::format("cannot reach the database: {}", cause.substr(0, cause.find('\n'))));
}

}  // namespace

const Value& Row::At(std::string_view column) const {
  const auto found = values_.find(column);
  if (found == values_.end()) throw std::logic_error(fmt::format("the query has no column {}", column));
  return found->second;
}

class Database::Pool {
 public:
  explicit Pool(std::string address) : address_(std::move(address)) {}

  // Calls `use` again after a deadlock, or if its connection turns out to be stale.
  void With(const std::function<void(pqxx::connection&)>& use) {
    for (int tries = 1;; ++tries) {
      try {
        Lend(use);
        return;
      } catch (const pqxx::transaction_rollback&) {
        if (tries >= kMostTries) throw;
      } catch (const pqxx::in_doubt_error& error) {
        // The commit may have been made, so the body must not run again.
        CloseIdle();
        ThrowUnavailable(error.what());
      } catch (const pqxx::broken_connection& error) {
        CloseIdle();
        if (tries > 1) ThrowUnavailable(error.what());
      } catch (const pqxx::sql_error& error) {
        if (error.sqlstate() == kQueryCanceled && TimeLimit::InForce() != nullptr) TimeLimit::InForce()->Strike();
        if (!IsOutage(error.sqlstate())) throw;
        CloseIdle();
        if (tries > 1) ThrowUnavailable(error.what());
      }
    }
  }

 private:
  // Lends a connection, which is closed instead of kept if the database or the link to it failed.
  void Lend(const std::function<void(pqxx::connection&)>& use) {
    const TimeLimit* limit = TimeLimit::InForce();
    AwaitVacancy(limit);
    std::unique_ptr<Session> session;
    try {
      session = Take();
      use(session->Under(limit));
    } catch (const pqxx::failure&) {
      Return(nullptr);
      throw;
    } catch (...) {
      Return(std::move(session));
      throw;
    }
    Return(std::move(session));
  }

  void AwaitVacancy(const TimeLimit* limit) {
    std::unique_lock lock(mutex_);
    const auto has_vacancy = [this] { return lent_ < kMostConnections; };
    if (limit == nullptr) {
      returned_.wait(lock, has_vacancy);
    } else if (TimeLimit::Clock::now() > limit->deadline() ||
               !returned_.wait_until(lock, limit->deadline(), has_vacancy)) {
      limit->Strike();
    }
    ++lent_;
  }

  // When one connection is found dead, the database has probably restarted and the others are dead too.
  void CloseIdle() {
    const std::scoped_lock lock(mutex_);
    idle_.clear();
  }

  std::unique_ptr<Session> Take() {
    if (const std::scoped_lock lock(mutex_); !idle_.empty()) {
      auto session = std::move(idle_.back());
      idle_.pop_back();
      return session;
    }
    return std::make_unique<Session>(address_);
  }

  void Return(std::unique_ptr<Session> session) {
    const std::scoped_lock lock(mutex_);
    if (session) idle_.push_back(std::move(session));
    --lent_;
    returned_.notify_one();
  }

  std::string address_;
  std::mutex mutex_;
  std::condition_variable returned_;
  int lent_ = 0;
  std::vector<std::unique_ptr<Session>> idle_;
};

Database::Database(std::string address) : pool_(std::make_unique<Pool>(std::move(address))) {}
Database::~Database() = default;

void Database::Commit(const std::function<void(Transaction&)>& body) {
  pool_->With([&](pqxx::connection& connection) {
    PostgresTransaction transaction(connection);
    body(transaction);
    transaction.Commit();
  });
}

Rows Database::ReadPrepared(const std::string& sql, const std::vector<Value>& values) {
  Rows rows;
  pool_->With([&](pqxx::connection& connection) {
    pqxx::nontransaction work(connection);
    rows = RunPrepared(work, sql, values);
  });
  return rows;
}

}  // namespace roadweave::store
