#include "store/migrate.h"

#include <chrono>
#include <memory>
#include <thread>

#include "cli/settings.h"

namespace roadweave::cli {
namespace {

struct MigrateFlags {
  std::string database;
  double patience_s = 60;
};

std::int64_t AwaitSchema(store::Database& database, std::chrono::duration<double> patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
    try {
      return database.Transact(store::SchemaOf);
    } catch (const store::Unavailable&) {
      if (std::chrono::steady_clock::now() >= deadline) throw;
    }
  }
}

void MigrateDatabase(const MigrateFlags& flags) {
  store::Database database(flags.database);
  const std::int64_t before = AwaitSchema(database, std::chrono::duration<double>(flags.patience_s));
  store::Migrate(database);
  if (before == store::LatestSchema()) {
    fmt::print("The database has schema {} already.\n", before);
  } else {
    fmt::print("The database went from schema {} to {}.\n", before, store::LatestSchema());
  }
}

}  // namespace

void AddMigrate(CLI::App& app) {
  const auto flags = std::make_shared<MigrateFlags>();
  CLI::App& command = *app.add_subcommand("migrate", "Bring a database up to this release's schema");
  command.add_option("--database", flags->database, "PostgreSQL's connection string or URI")->required();
  command.add_option("--patience", flags->patience_s, "Seconds to keep trying a database that does not answer")
      ->check(CLI::Range(0.0, 1e6))
      ->capture_default_str();
  AllowEnvironment(command);
  command.callback([flags] { MigrateDatabase(*flags); });
}

}  // namespace roadweave::cli
