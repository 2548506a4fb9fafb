#include "store/backup/backup.h"

#include <optional>
#include <set>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "store/backup/copies.h"
#include "store/backup/postgres_tool.h"
#include "store/inspection/inspection.h"
#include "store/migrate.h"
#include "store/storage.h"

namespace roadweave::backups {
namespace {

namespace fs = std::filesystem;

constexpr const char* kManifest = "manifest";
// The first whose blobs can be listed.
constexpr std::int64_t kOldestSchema = 4;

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
  if (schema < kOldestSchema) throw InputError("the database has schema {}: run `roadweave migrate` first", schema);
  const auto first = sql.Find("SELECT (1e6 * extract(epoch FROM min(applied_at)))::bigint AS time FROM migrations");
  return {.origin = first->Integer("time"), .schema = schema, .dump = fmt::format("database-{}.dump", RandomHex(4))};
}

// Dumps the database, and returns the blobs that it uses at that very moment.
std::vector<store::BlobUse> Dump(store::Database& database, const std::string& address, const BlobStore& blobs,
                                 const fs::path& file) {
  return database.Transact([&](store::Transaction& sql) {
    sql.Run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
    sql.Run("SET LOCAL idle_in_transaction_session_timeout = 0");
    const std::string snapshot = sql.Find("SELECT pg_export_snapshot() AS name")->Text("name");
    std::vector<store::BlobUse> uses = store::ListAllBlobUses(sql);
    store::RequireAnyOf(blobs, uses);
    // PostGIS fills that table itself, and only its owner may write to it.
    RunPostgresTool({"pg_dump", "--format=custom", "--exclude-table-data=spatial_ref_sys", "--snapshot=" + snapshot,
                     "--file=" + fs::absolute(file).string()},
                    address);
    return uses;
  });
}

// Reads each blob and its copy. A sound copy is never replaced, whatever has become of the blob.
void CopyBlobs(store::Database& database, const BlobStore& blobs, const std::vector<store::BlobUse>& uses,
               const Copies& copies, PlainStore& files, Summary& summary) {
  for (const store::BlobUse& use : uses) {
    std::optional<std::string> copy = copies.Find(use);
    try {
      std::string bytes = store::ReadSound(database, blobs, use);
      if (copy != bytes) {
        copies.RequireAgreement(use, bytes);
        files.Put(CopyOf(use.key), bytes);
        copy = std::move(bytes);
        ++summary.blobs_copied;
      }
    } catch (const BlobLost& lost) {
      summary.losses.push_back({use, lost.what()});
    }
    if (copy) summary.manifest.blobs[use.key] = {copy->size(), Sha256(*copy)};
  }
}

// Even a damaged copy stays while its blob is in use, since nothing better may be left.
void RemoveStale(PlainStore& files, const Summary& summary) {
  std::set<std::string> kept = {summary.manifest.dump};
  for (const auto& [key, blob] : summary.manifest.blobs) kept.insert(CopyOf(key));
  for (const store::Loss& loss : summary.losses) kept.insert(CopyOf(loss.use.key));
  files.List("", [&](const BlobInfo& file) {
    if ((file.key.starts_with(CopyOf("")) || IsDump(file.key)) && !kept.contains(file.key)) files.Remove(file.key);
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

    const auto files = OpenPlainFolder(folder);
    const std::vector<store::BlobUse> uses = Dump(database, address, blobs, folder / summary.manifest.dump);
    CopyBlobs(database, blobs, uses, Copies(folder, earlier, database), *files, summary);

    // This throws if the hold was lost with the connection.
    hold.Run("SELECT");
    files->Put(kManifest, FormatManifest(summary.manifest));
    RemoveStale(*files, summary);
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

}  // namespace roadweave::backups
