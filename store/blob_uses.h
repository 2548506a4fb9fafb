#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/database.h"

// What the record says each blob holds, and whose it is.
namespace roadweave::store {

enum class BlobKind { kChunk, kFrames, kMotion, kStrips, kPoses, kRevisits, kSurvey, kTiles };

struct BlobUse {
  std::string key;
  BlobKind kind{};
  // Empty for tiles that belong to no one drive.
  std::string drive_id;
  // Of the first segment that uses it. Only poses are shared among several.
  std::uint32_t sequence = 0;
};

// Such as "the strips of segment 3 of drive 9f9d".
std::string Describe(const BlobUse& use);

// These leave out the outputs of running jobs, which may not be written yet.
std::optional<BlobUse> FindBlobUse(Transaction& sql, const std::string& key);
// In order of their keys, starting after `after`.
std::vector<BlobUse> ListBlobUses(Transaction& sql, const std::string& after, int limit);
// Also in a database of an older schema, from 4 on, as it is backed up before an upgrade.
std::vector<BlobUse> ListAllBlobUses(Transaction& sql);

// Whether the record has the blob, either in use or as garbage.
bool IsKnownBlob(Database& database, const std::string& key);

struct HashedPart {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::string sha256;
};

// The record has the checksums of uploads and of poses.
std::vector<HashedPart> ListHashedParts(Database& database, const std::string& key);

// For the other files of store/: of a row with the columns of blobs_in_use.
BlobUse BlobUseOf(const Row& row);

}  // namespace roadweave::store
