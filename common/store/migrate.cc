#include "common/store/migrate.h"

#include <array>

#include "common/error/input_error.h"

namespace roadweave::store {
namespace {

constexpr std::array kMigrations = {
#include "common/store/migrations.inc"
};

}  // namespace

void Migrate(Database& database) {
  database.Transact([](Transaction& sql) {
    sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave migrations'))");
    sql.Run("CREATE TABLE IF NOT EXISTS migrations (number integer PRIMARY KEY, applied_at timestamptz DEFAULT now())");
    const std::size_t applied = sql.Find("SELECT max(number) AS number FROM migrations")->Integer("number");
    if (applied > kMigrations.size()) {
      throw InputError("the database has schema {}, and this release knows up to {}: upgrade Roadweave", applied,
                       kMigrations.size());
    }
    for (std::size_t done = applied; done < kMigrations.size(); ++done) {
      sql.Run(kMigrations[done]);
      sql.Run("INSERT INTO migrations (number) VALUES ($1)", done + 1);
    }
  });
}

}  // namespace roadweave::store
