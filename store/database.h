#pragma once

#include <charconv>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <fmt/core.h>

namespace roadweave::store {

// A value in PostgreSQL's text form, or NULL.
using Value = std::optional<std::string>;

template <typename T>
Value ToValue(const T& value) {
  return fmt::format("{}", value);
}
template <typename T>
Value ToValue(const std::optional<T>& value) {
  return value ? ToValue(*value) : std::nullopt;
}

class Row {
 public:
  explicit Row(std::map<std::string, Value, std::less<>> values) : values_(std::move(values)) {}

  // These throw if there is no such column. NULL reads as "", 0 or false.
  bool Has(std::string_view column) const { return At(column).has_value(); }
  std::string Text(std::string_view column) const { return At(column).value_or(""); }
  std::int64_t Integer(std::string_view column) const { return Parse<std::int64_t>(column); }
  double Real(std::string_view column) const { return Parse<double>(column); }
  bool Flag(std::string_view column) const { return At(column) == "t"; }

 private:
  const Value& At(std::string_view column) const;

  template <typename Number>
  Number Parse(std::string_view column) const {
    Number number = 0;
    if (const Value& text = At(column)) std::from_chars(text->data(), text->data() + text->size(), number);
    return number;
  }

  std::map<std::string, Value, std::less<>> values_;
};

using Rows = std::vector<Row>;

// The database cannot be reached just now, or is out of room.
class Unavailable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Transaction {
 public:
  virtual ~Transaction() = default;

  // The arguments fill $1, $2 and so on. They travel apart from the statement, so text is never read as SQL.
  template <typename... Arguments>
  Rows Run(const std::string& sql, const Arguments&... arguments) {
    return Execute(sql, {ToValue(arguments)...});
  }

  // The first row, if there is one.
  template <typename... Arguments>
  std::optional<Row> Find(const std::string& sql, const Arguments&... arguments) {
    return FirstOf(Run(sql, arguments...));
  }

  // As Find, for a statement that is run very often: it is planned once per connection. It should name its columns.
  template <typename... Arguments>
  std::optional<Row> FindPrepared(const std::string& sql, const Arguments&... arguments) {
    return FirstOf(ExecutePrepared(sql, {ToValue(arguments)...}));
  }

 private:
  static std::optional<Row> FirstOf(Rows rows) {
    if (rows.empty()) return std::nullopt;
    return std::move(rows.front());
  }

  virtual Rows Execute(const std::string& sql, const std::vector<Value>& values) = 0;
  virtual Rows ExecutePrepared(const std::string& sql, const std::vector<Value>& values) {
    return Execute(sql, values);
  }
};

// A pool of connections to PostgreSQL, for use from many threads. It connects when first used, and again after a loss.
class Database {
 public:
  // `address` is a libpq connection string or URI.
  explicit Database(std::string address);
  ~Database();

  // Commits what `body` did and returns its result, or rolls back if it throws. After a deadlock or on a stale
  // connection the body is run again, so it should change nothing but the database. One that leaves the database
  // waiting for a minute is ended.
  template <typename Body>
  auto Transact(const Body& body) {
    using Result = std::invoke_result_t<Body, Transaction&>;
    if constexpr (std::is_void_v<Result>) {
      Commit(body);
    } else {
      std::optional<Result> result;
      Commit([&](Transaction& transaction) { result.emplace(body(transaction)); });
      return std::move(*result);
    }
  }

  // One statement as a transaction of its own.
  template <typename... Arguments>
  Rows Run(const std::string& sql, const Arguments&... arguments) {
    return Transact([&](Transaction& transaction) { return transaction.Run(sql, arguments...); });
  }

  // For a query that is asked often: it is planned once per connection, and takes one round trip. It should name its
  // columns, since a plan for * does not outlive a migration.
  template <typename... Arguments>
  Rows Read(const std::string& sql, const Arguments&... arguments) {
    return ReadPrepared(sql, {ToValue(arguments)...});
  }

 private:
  void Commit(const std::function<void(Transaction&)>& body);
  Rows ReadPrepared(const std::string& sql, const std::vector<Value>& values);

  class Pool;
  std::unique_ptr<Pool> pool_;
};

}  // namespace roadweave::store
