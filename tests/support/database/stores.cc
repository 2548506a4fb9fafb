#include "tests/support/database/stores.h"

#include "services/supervisor/private_stores.h"
#include "store/migrate.h"

namespace roadweave::test {
namespace {

class Postgres {
 public:
  static Postgres& Shared() {
    static Postgres postgres;
    return postgres;
  }

  // A copy of the migrated one, which is much quicker than loading PostGIS again.
  std::string NewDatabase() {
    const std::string name = fmt::format("test_{}", ++databases_);
    // CREATE DATABASE refuses to run in a transaction.
    store::Database(Address("postgres")).Transact([&](store::Transaction& sql) {
      sql.Run("COMMIT");
      sql.Run("CREATE DATABASE " + name + " STRATEGY file_copy");
    });
    return Address(name);
  }

  void Stop() { server_.reset(); }

  void Start() {
    server_ = std::make_unique<subprocess::Child>(command_);
    while (!server_->Wait(std::chrono::milliseconds(50))) {
      try {
        store::Database original(Address("template1"));
        store::Migrate(original);
        return;
      } catch (const store::Unavailable&) {  // NOLINT(bugprone-empty-catch): it is still starting.
      }
    }
    throw std::runtime_error("PostgreSQL died: " + subprocess::LastLineOf(command_.log));
  }

 private:
  Postgres() {
    command_.words.emplace_back("--fsync=off");
    Start();
  }

  std::string Address(const std::string& database) const {
    return supervisor::PostgresAddress(folder_.path(), database);
  }

  ScratchFolder folder_;
  subprocess::Command command_ = supervisor::PreparePostgres(folder_.path());
  std::unique_ptr<subprocess::Child> server_;
  int databases_ = 0;
};

}  // namespace

Stores::Stores() : address(Postgres::Shared().NewDatabase()) {}

Stores::Login Stores::AddLogin(store::Role role, const std::string& name) {
  const std::string token = store::AddAccount(database, role, name);
  return {store::Authenticate(database, token).value(), token};
}

std::int64_t Stores::Count(const std::string& rows) {
  return database.Run("SELECT count(*) FROM " + rows).front().Integer("count");
}

void WithDatabaseDown(const std::function<void()>& meanwhile) {
  Postgres::Shared().Stop();
  meanwhile();
  Postgres::Shared().Start();
}

}  // namespace roadweave::test
