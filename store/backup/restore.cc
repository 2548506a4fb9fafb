#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "store/backup/backup.h"
#include "store/backup/postgres_tool.h"
#include "store/inspection/inspection.h"
#include "store/migrate.h"
#include "store/storage.h"

namespace roadweave::backups {
namespace {

// Empty unless it is there as the manifest describes it.
std::optional<std::string> FindAsListed(const PlainStore& files, const std::string& key, const Manifest::Blob& listed) {
  try {
    std::string bytes = files.Get(key);
    if (Sha256(bytes) != listed.sha256) return std::nullopt;
    return bytes;
  } catch (const BlobLost&) {
    return std::nullopt;
  }
}

void RequireNoOtherBlobs(const BlobStore& blobs, const Manifest& manifest) {
  blobs.List("", [&](const BlobInfo& blob) {
    if (!store::IsBlobKey(blob.key) || manifest.blobs.contains(blob.key)) return;
    throw InputError(
        "the blob store holds {}, which the backup lacks: choose a new store or, if no system uses this one any more, "
        "pass --reuse-store",
        blob.key);
  });
}

void RestoreBlobs(const std::filesystem::path& folder, BlobStore& blobs, Summary& summary) {
  const auto files = OpenPlainFolder(folder);
  for (const auto& [key, listed] : summary.manifest.blobs) {
    if (FindAsListed(blobs, key, listed)) continue;
    const auto bytes = FindAsListed(*files, CopyOf(key), listed);
    if (!bytes) {
      throw InputError("{} is missing or damaged: use another copy of the backup", (folder / CopyOf(key)).string());
    }
    blobs.Put(key, *bytes);
    ++summary.blobs_copied;
  }
}

// What was lost when the backup was made may have come back from an earlier copy, and otherwise is lost still.
void NoteWhatIsLost(store::Database& database, const BlobStore& blobs, Summary& summary) {
  database.Run("DELETE FROM lost_blobs");
  for (const store::BlobUse& use : database.Transact(store::ListAllBlobUses)) {
    if (summary.manifest.blobs.contains(use.key)) continue;
    try {
      store::ReadSound(database, blobs, use);
    } catch (const BlobLost& lost) {
      store::NoteLoss(database, use.key, lost.what());
      summary.losses.push_back({use, lost.what()});
    }
  }
}

}  // namespace

Summary Restore(const std::filesystem::path& folder, const std::string& address, BlobStore& blobs, bool reuse_store) {
  Summary summary = {.manifest = ReadManifest(folder)};
  store::Database database(address);
  if (database.Transact(store::SchemaOf) > 0) {
    throw InputError("that database is in use by Roadweave: restore into a new one, before any service starts on it");
  }
  if (!reuse_store) RequireNoOtherBlobs(blobs, summary.manifest);
  RestoreBlobs(folder, blobs, summary);

  // Only our own schema, since a new database may come with PostGIS and others already in it.
  database.Run("CREATE EXTENSION IF NOT EXISTS postgis");
  RunPostgresTool({"pg_restore", "--single-transaction", "--schema=public", "--no-owner", "--no-privileges",
                   std::filesystem::absolute(folder / summary.manifest.dump)},
                  address);
  store::Migrate(database);
  database.Run("UPDATE storage SET restored_at = now()");
  database.Run("ANALYZE");
  NoteWhatIsLost(database, blobs, summary);
  return summary;
}

}  // namespace roadweave::backups
