#include "store/backup/backup.h"

#include <optional>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "store/backup/postgres_tool.h"
#include "store/migrate.h"
#include "store/storage.h"

namespace roadweave::backups {
namespace {

namespace fs = std::filesystem;

constexpr const char* kManifest = "manifest";

// The folder is used as a store too, for its atomic and durable writes.
std::string CopyOf(const std::string& key) { return "blobs/" + key; }

bool IsDump(const std::string& name) { return name.starts_with("database-") && name.ends_with(".dump"); }

// Files that a backup does not list are removed from its folder, so the folder must hold nothing else.
void ClaimFolder(const fs::path& folder) {
  std::error_code error;
  if (fs::create_directories(folder, error)) fs::permissions(folder, fs::perms::owner_all);
  if (error) throw InputError("cannot make {}: {}", folder.string(), error.message());
  bool has_dump = false;
  for (const auto& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    has_dump = has_dump || IsDump(name);
    if (name == "blobs" || name == "lost+found" || name.starts_with(kManifest) || IsDump(name)) continue;
    throw InputError("{} holds {}, which is no part of a backup: choose a new folder", folder.string(), name);
  }
  if (!has_dump && fs::exists(folder / "blobs")) {
    throw InputError("{} holds blobs that are no part of a backup: choose a new folder", folder.string());
  }
}

Manifest Identify(store::Transaction& sql) {
  const std::int64_t schema = store::SchemaOf(sql);
  if (schema == 0) throw InputError("Roadweave has never used that database: check --database");
  store::RequireKnownSchema(schema, "the database");
  const auto first = sql.Find("SELECT (1e6 * extract(epoch FROM min(applied_at)))::bigint AS time FROM migrations");
  return {.origin = first->Integer("time"), .schema = schema, .dump = fmt::format("database-{}.dump", RandomHex(4))};
}

// A blob that has a copy already is as good as copied, since no blob ever changes.
void CopyBlobs(const BlobStore& blobs, const Manifest& earlier, const fs::path& folder, Summary& summary) {
  const auto copies = OpenPlainFolder(folder);
  blobs.List("", [&](const BlobInfo& blob) {
    if (!store::IsBlobKey(blob.key)) return;
    std::error_code absent;
    const auto known = earlier.blobs.find(blob.key);
    if (known != earlier.blobs.end() && fs::file_size(folder / CopyOf(blob.key), absent) == known->second.size) {
      summary.manifest.blobs.insert(*known);
      return;
    }
    const std::string bytes = blobs.Get(blob.key);
    copies->Put(CopyOf(blob.key), bytes);
    summary.manifest.blobs[blob.key] = {bytes.size(), Sha256(bytes)};
    ++summary.blobs_copied;
  });
}

// Above all, this keeps a mistaken --blobs from replacing a good backup with an empty one.
void RequireUploads(const store::Rows& segments, const Manifest& manifest) {
  for (const store::Row& segment : segments) {
    if (manifest.blobs.contains(segment.Text("blob"))) continue;
    throw InputError("the blob store lacks {} of drive {}: check --blobs or, if it is lost, delete that drive",
                     segment.Text("blob"), segment.Text("drive_id"));
  }
}

void RemoveUnlisted(const fs::path& folder, const Manifest& manifest) {
  const auto files = OpenPlainFolder(folder);
  files->List("", [&](const BlobInfo& file) {
    const bool is_stale = file.key.starts_with(CopyOf(""))
                              ? !manifest.blobs.contains(file.key.substr(CopyOf("").size()))
                              : IsDump(file.key) && file.key != manifest.dump;
    if (is_stale) files->Remove(file.key);
  });
}

bool Holds(const PlainStore& blobs, const std::string& key, const Manifest::Blob& blob) {
  try {
    return blobs.Size(key) == blob.size;
  } catch (const BlobLost&) {
    return false;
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

}  // namespace

Summary BackUp(const std::string& address, const BlobStore& blobs, const fs::path& folder) {
  ClaimFolder(folder);
  store::Database database(address);
  return database.Transact([&](store::Transaction& hold) {
    // Each blob that the dump names was stored before it, and now stays until it is copied.
    store::HoldBlobs(hold);
    Summary summary = {.manifest = database.Transact(Identify)};
    const Manifest earlier = fs::exists(folder / kManifest) ? ReadManifest(folder) : summary.manifest;
    if (earlier.origin != summary.manifest.origin) {
      throw InputError("{} holds a backup of another system: choose a new folder", folder.string());
    }

    // PostGIS fills that table itself, and only its owner may write to it.
    RunPostgresTool({"pg_dump", "--format=custom", "--exclude-table-data=spatial_ref_sys",
                     "--file=" + fs::absolute(folder / summary.manifest.dump).string()},
                    address);
    const store::Rows segments = database.Run("SELECT drive_id, coalesce(blob, motion_blob) AS blob FROM segments");
    CopyBlobs(blobs, earlier, folder, summary);
    RequireUploads(segments, summary.manifest);

    // This throws if the hold was lost with the connection.
    hold.Run("SELECT");
    OpenPlainFolder(folder)->Put(kManifest, FormatManifest(summary.manifest));
    RemoveUnlisted(folder, summary.manifest);
    return summary;
  });
}

Manifest ReadManifest(const fs::path& folder) {
  if (!fs::exists(folder / kManifest))
    throw InputError("{} holds no finished backup: it has no manifest", folder.string());
  Manifest manifest = ParseManifest(OpenPlainFolder(folder)->Get(kManifest));
  store::RequireKnownSchema(manifest.schema, "the backup");
  return manifest;
}

Summary Restore(const fs::path& folder, const std::string& address, BlobStore& blobs, bool reuse_store) {
  Summary summary = {.manifest = ReadManifest(folder)};
  store::Database database(address);
  if (database.Transact(store::SchemaOf) > 0) {
    throw InputError("that database is in use by Roadweave: restore into a new one, before any service starts on it");
  }
  if (!reuse_store) RequireNoOtherBlobs(blobs, summary.manifest);

  const auto copies = OpenPlainFolder(folder);
  for (const auto& [key, blob] : summary.manifest.blobs) {
    if (Holds(blobs, key, blob)) continue;
    const std::string bytes = Holds(*copies, CopyOf(key), blob) ? copies->Get(CopyOf(key)) : "";
    if (Sha256(bytes) != blob.sha256) {
      throw InputError("{} is missing or damaged: use another copy of the backup", (folder / CopyOf(key)).string());
    }
    blobs.Put(key, bytes);
    ++summary.blobs_copied;
  }

  // Only our own schema, since a new database may come with PostGIS and others already in it.
  database.Run("CREATE EXTENSION IF NOT EXISTS postgis");
  RunPostgresTool({"pg_restore", "--single-transaction", "--schema=public", "--no-owner", "--no-privileges",
                   fs::absolute(folder / summary.manifest.dump)},
                  address);
  store::Migrate(database);
  database.Run("UPDATE storage SET restored_at = now()");
  database.Run("ANALYZE");
  return summary;
}

}  // namespace roadweave::backups
