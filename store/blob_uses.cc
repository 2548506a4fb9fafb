#include "store/blob_uses.h"

#include <algorithm>
#include <array>
#include <iterator>

#include "store/migrate.h"

namespace roadweave::store {
namespace {

// From this one on, blobs_in_use names each blob's kind and owner.
constexpr std::int64_t kFirstSchemaWithOwners = 8;

struct KindNames {
  // In blobs_in_use.
  std::string_view stored;
  std::string_view described;
};

// In the order of BlobKind.
constexpr std::array<KindNames, 8> kBlobKinds = {{{"chunks", "an unfinished upload"},
                                                  {"frames", "the frames"},
                                                  {"motion", "the motion"},
                                                  {"strips", "the strips"},
                                                  {"poses", "the poses"},
                                                  {"revisits", "the revisits"},
                                                  {"survey", "the survey"},
                                                  {"tiles", "the tiles"}}};

std::vector<BlobUse> BlobUsesOf(const Rows& rows) {
  std::vector<BlobUse> uses;
  std::ranges::transform(rows, std::back_inserter(uses), BlobUseOf);
  return uses;
}

Rows SelectUsesBeforeOwners(Transaction& sql) {
  return sql.Run(R"(
      SELECT DISTINCT ON (blob) * FROM (
        SELECT own.blob, kind, drive_id, sequence
        FROM segments, LATERAL (VALUES (segments.blob, 'frames'), (motion_blob, 'motion'), (strips_blob, 'strips'),
                                       (fused_blob, 'poses'), (poses_blob, 'poses')) AS own (blob, kind)
        UNION ALL SELECT blob, 'chunks', drive_id, sequence FROM chunks
        UNION ALL SELECT blob, 'revisits', drive_id, sequence FROM revisits
        UNION ALL SELECT blob, 'survey', drive_id, sequence FROM surveys
        UNION ALL SELECT blob, 'tiles', NULL, NULL FROM tiles) AS uses
      WHERE blob IS NOT NULL ORDER BY blob, kind, sequence)");
}

}  // namespace

BlobUse BlobUseOf(const Row& row) {
  const std::string name = row.Text("kind");
  const auto* kind = std::ranges::find(kBlobKinds, name, &KindNames::stored);
  if (kind == kBlobKinds.end()) throw std::runtime_error("this release does not know blobs of the kind " + name);
  return {.key = row.Text("blob"),
          .kind = static_cast<BlobKind>(kind - kBlobKinds.begin()),
          .drive_id = row.Text("drive_id"),
          .sequence = static_cast<std::uint32_t>(row.Integer("sequence"))};
}

std::string Describe(const BlobUse& use) {
  const std::string_view what = kBlobKinds.at(static_cast<std::size_t>(use.kind)).described;
  if (use.drive_id.empty()) return fmt::format("{} of a part of the map", what);
  const bool is_shared = use.kind == BlobKind::kPoses;
  return fmt::format("{} {} segment {} of drive {}", what, is_shared ? "from" : "of", use.sequence, use.drive_id);
}

std::optional<BlobUse> FindBlobUse(Transaction& sql, const std::string& key) {
  // OFFSET 0 keeps the planner from walking an index in order of sequence instead.
  const auto row = sql.Find(R"(
      SELECT * FROM (SELECT * FROM blobs_in_use WHERE blob = $1 AND kind <> 'output' OFFSET 0) AS uses
      ORDER BY kind, sequence LIMIT 1)",
                            key);
  return row ? std::optional(BlobUseOf(*row)) : std::nullopt;
}

std::vector<BlobUse> ListBlobUses(Transaction& sql, const std::string& after, int limit) {
  return BlobUsesOf(sql.Run(R"(
      SELECT DISTINCT ON (blob) * FROM blobs_in_use WHERE blob > $1 AND kind <> 'output'
      ORDER BY blob, kind, sequence LIMIT $2)",
                            after, limit));
}

std::vector<BlobUse> ListAllBlobUses(Transaction& sql) {
  if (SchemaOf(sql) < kFirstSchemaWithOwners) return BlobUsesOf(SelectUsesBeforeOwners(sql));
  constexpr int kPage = 10'000;
  std::vector<BlobUse> uses;
  for (auto page = ListBlobUses(sql, "", kPage); !page.empty(); page = ListBlobUses(sql, uses.back().key, kPage)) {
    std::ranges::move(page, std::back_inserter(uses));
  }
  return uses;
}

bool IsKnownBlob(Database& database, const std::string& key) {
  return !database.Read("SELECT FROM blobs_in_use WHERE blob = $1 UNION SELECT FROM garbage WHERE blob = $1", key)
              .empty();
}

std::vector<HashedPart> ListHashedParts(Database& database, const std::string& key) {
  std::vector<HashedPart> parts;
  for (const Row& row : database.Read(R"(
      SELECT 0 AS first_byte, size, sha256 FROM segments WHERE blob = $1
      UNION SELECT poses_offset, poses_size, poses_sha256 FROM segments WHERE poses_blob = $1
      UNION SELECT fused_offset, fused_size, fused_sha256 FROM segments WHERE fused_blob = $1)",
                                      key)) {
    if (!row.Has("sha256")) continue;
    parts.push_back({static_cast<std::uint64_t>(row.Integer("first_byte")),
                     static_cast<std::uint64_t>(row.Integer("size")), row.Text("sha256")});
  }
  return parts;
}

}  // namespace roadweave::store
