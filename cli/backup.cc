#include "store/backup/backup.h"

#include <memory>

#include <sys/stat.h>

#include "cli/installation.h"
#include "services/ingestion/recovery.h"

namespace roadweave::cli {
namespace {

struct BackupFlags {
  std::filesystem::path folder;
  InstallationFlags stores;
  bool reuse_store = false;
};

void PrintBackupSummary(std::string_view verb, const backups::Summary& summary) {
  std::uint64_t bytes = 0;
  for (const auto& [key, blob] : summary.manifest.blobs) bytes += blob.size;
  fmt::print("{} the database and {} blobs ({:.1f} MB), of which {} were new.\n", verb, summary.manifest.blobs.size(),
             bytes / 1e6, summary.blobs_copied);
}

void BackUp(const BackupFlags& flags) {
  flags.stores.RequireUsedDataFolder();
  const Installation system(flags.stores);
  // It holds raw frames and tracks, and its folder may be open to all.
  umask(S_IRWXG | S_IRWXO);
  const backups::Summary summary = backups::BackUp(system.address(), system.blobs(), flags.folder);
  PrintBackupSummary("Backed up", summary);
  if (summary.losses.empty()) return;

  int copies = 0;
  for (const store::Loss& loss : summary.losses) {
    const bool has_copy = summary.manifest.blobs.contains(loss.use.key);
    copies += has_copy ? 1 : 0;
    fmt::print(stderr, "warning: {}; the backup {}\n", store::Describe(loss),
               has_copy ? "keeps its earlier copy" : "has no copy");
  }
  throw std::runtime_error(
      fmt::format("blobs in use are missing or damaged ({}, of which the backup has {}): run `roadweave check --repair "
                  "--backup {}`",
                  summary.losses.size(), copies, flags.folder.string()));
}

void Restore(const BackupFlags& flags) {
  // Before a data folder is made for it.
  backups::ReadManifest(flags.folder);
  const Installation system(flags.stores);
  const backups::Summary summary = backups::Restore(flags.folder, system.address(), system.blobs(), flags.reuse_store);
  PrintBackupSummary("Restored", summary);
  for (const store::Loss& loss : summary.losses) {
    fmt::print(stderr, "warning: {}; run `roadweave check --repair`\n", store::Describe(loss));
  }

  store::Database database(system.address());
  const ingestion::Recovery newer = ingestion::RecoverSegments(database, system.blobs());
  if (newer.segments > 0) {
    fmt::print("Segments newer than the backup, queued for mapping: {}. Their drives: {}.\n", newer.segments,
               newer.drives);
  }
  for (const std::string& warning : newer.warnings) fmt::print(stderr, "warning: {}\n", warning);
}

void AddBackupCommand(CLI::App& app, const char* name, const char* description, void (*run)(const BackupFlags&)) {
  const auto flags = std::make_shared<BackupFlags>();
  CLI::App& command = *app.add_subcommand(name, description);
  command.add_option("FOLDER", flags->folder, "The backup's folder")->required();
  flags->stores.AddTo(command);
  AllowEnvironment(command);
  if (run == Restore) {
    command.add_flag("--reuse-store", flags->reuse_store,
                     "The blob store is that of the lost system: map its newer segments too");
  }
  command.callback([flags, run] { run(*flags); });
}

}  // namespace

void AddBackupAndRestore(CLI::App& app) {
  AddBackupCommand(app, "backup", "Copy the database and the blobs to a folder, even while the system runs", BackUp);
  AddBackupCommand(app, "restore", "Fill a new data folder, or a new database, from a backup", Restore);
}

}  // namespace roadweave::cli
