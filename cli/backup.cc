#include "store/backup/backup.h"

#include <memory>
#include <optional>

#include <sys/stat.h>

#include "cli/settings.h"
#include "common/base/input_error.h"
#include "services/supervisor/private_database.h"

namespace roadweave::cli {
namespace {

struct BackupFlags {
  std::filesystem::path folder;
  std::filesystem::path data;
  std::string database;
  BlobFlags blobs;
  bool reuse_store = false;
};

// The stores of `up`'s folder, or else those of a cluster.
class Installation {
 public:
  explicit Installation(BackupFlags flags) : address_(flags.database) {
    if (flags.data.empty() == flags.database.empty() || (flags.data.empty() && flags.blobs.location.empty())) {
      throw InputError("give either --data, or --database and --blobs");
    }
    if (!flags.data.empty()) {
      address_ = database_.emplace(flags.data).address();
      if (flags.blobs.location.empty()) flags.blobs.location = flags.data / "blobs";
    }
    blobs_ = flags.blobs.Open();
  }

  const std::string& address() const { return address_; }
  BlobStore& blobs() const { return *blobs_; }

 private:
  std::optional<supervisor::PrivateDatabase> database_;
  std::string address_;
  std::unique_ptr<BlobStore> blobs_;
};

void PrintBackupSummary(std::string_view verb, const backups::Summary& summary) {
  std::uint64_t bytes = 0;
  for (const auto& [key, blob] : summary.manifest.blobs) bytes += blob.size;
  fmt::print("{} the database and {} blobs ({:.1f} MB), of which {} were new.\n", verb, summary.manifest.blobs.size(),
             bytes / 1e6, summary.blobs_copied);
}

void BackUp(const BackupFlags& flags) {
  if (!flags.data.empty() && !exists(flags.data / "postgres/cluster")) {
    throw InputError("{} is not a data folder of `roadweave up`: check --data", flags.data.string());
  }
  const Installation system(flags);
  // It holds raw frames and tracks, and its folder may be open to all.
  umask(S_IRWXG | S_IRWXO);
  PrintBackupSummary("Backed up", backups::BackUp(system.address(), system.blobs(), flags.folder));
}

void Restore(const BackupFlags& flags) {
  // Before a data folder is made for it.
  backups::ReadManifest(flags.folder);
  const Installation system(flags);
  PrintBackupSummary("Restored", backups::Restore(flags.folder, system.address(), system.blobs(), flags.reuse_store));
}

void AddBackupCommand(CLI::App& app, const char* name, const char* description, void (*run)(const BackupFlags&)) {
  const auto flags = std::make_shared<BackupFlags>();
  CLI::App& command = *app.add_subcommand(name, description);
  command.add_option("FOLDER", flags->folder, "The backup's folder")->required();
  command.add_option("--data", flags->data, "The data folder of `roadweave up`");
  command.add_option("--database", flags->database, "Or a cluster's PostgreSQL, with --blobs");
  flags->blobs.AddTo(command);
  AllowEnvironment(command);
  if (run == Restore) {
    command.add_flag("--reuse-store", flags->reuse_store, "The blob store is that of the lost system, and holds more");
  }
  command.callback([flags, run] { run(*flags); });
}

}  // namespace

void AddBackupAndRestore(CLI::App& app) {
  AddBackupCommand(app, "backup", "Copy the database and the blobs to a folder, even while the system runs", BackUp);
  AddBackupCommand(app, "restore", "Fill a new data folder, or a new database, from a backup", Restore);
}

}  // namespace roadweave::cli
