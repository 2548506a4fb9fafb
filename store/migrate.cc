#include "store/migrate.h"

#include <array>

#include "common/base/input_error.h"

namespace roadweave::store {
namespace {

constexpr std::array kMigrations = {
#include "store/migrations.inc"
};

}  // namespace

std::int64_t LatestSchema() { return kMigrations.size(); }

std::int64_t SchemaOf(Transaction& sql) {
  // Not to_regclass, whose cache may miss a table that another service has just made.
  if (!sql.Find("SELECT FROM pg_tables WHERE (schemaname, tablename) = (current_schema(), 'migrations')")) return 0;
  return sql.Find("SELECT max(number) AS number FROM migrations")->Integer("number");
}

void RequireKnownSchema(std::int64_t schema, std::string_view what) {
  if (schema <= LatestSchema()) return;
  throw InputError("{} has schema {}, and this release knows up to {}: upgrade Roadweave", what, schema,
                   LatestSchema());
}

void Migrate(Database& database) {
  database.Transact([](Transaction& sql) {
    sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave migrations'))");
    sql.Run("CREATE TABLE IF NOT EXISTS migrations (number integer PRIMARY KEY, applied_at timestamptz DEFAULT now())");
    const std::int64_t applied = SchemaOf(sql);
    RequireKnownSchema(applied, "the database");
    for (std::int64_t done = applied; done < LatestSchema(); ++done) {
      sql.Run(kMigrations.at(done));
      sql.Run("INSERT INTO migrations (number) VALUES ($1)", done + 1);
    }
  });
}

}  // namespace roadweave::store
