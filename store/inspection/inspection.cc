#include "store/inspection/inspection.h"

#include <algorithm>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/telemetry/log.h"
#include "mapping/strip/block.h"
#include "proto/motion.pb.h"
#include "proto/poses.pb.h"
#include "proto/revisit.pb.h"
#include "proto/strip.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::store {
namespace {

void RequireHashes(Database& database, const std::string& key, std::string_view bytes) {
  for (const HashedPart& part : ListHashedParts(database, key)) {
    if (part.offset > bytes.size() || Sha256(bytes.substr(part.offset, part.size)) != part.sha256) {
      throw BlobDamaged(key, "does not match the checksum in its record");
    }
  }
}

// Several messages in a row read as one.
template <typename Message>
Message Parse(const std::string& key, const std::string& bytes) {
  Message message;
  if (!message.ParseFromString(bytes) || message.version() == 0) {
    throw BlobDamaged(key, "does not read as a stored " + Message::descriptor()->name());
  }
  return message;
}

void RequireDecodable(const std::string& key, const v1::Strips& strips) {
  try {
    for (const v1::Strip& strip : strips.strips()) {
      for (const v1::StripBlock& block : strip.blocks()) DecodeBlock(strip, block);
    }
  } catch (const InputError&) {
    throw BlobDamaged(key, "has a block that cannot be decoded");
  }
}

bool IsThere(const BlobStore& blobs, const std::string& key) {
  try {
    blobs.Size(key);
    return true;
  } catch (const BlobLost& lost) {
    return dynamic_cast<const BlobMissing*>(&lost) == nullptr;
  }
}

}  // namespace

void RequireSound(Database& database, const BlobUse& use, const std::string& bytes) {
  switch (use.kind) {
    case BlobKind::kFrames:
      RequireHashes(database, use.key, bytes);
      break;
    case BlobKind::kPoses:
      RequireHashes(database, use.key, bytes);
      Parse<v1::Poses>(use.key, bytes);
      break;
    case BlobKind::kMotion:
      Parse<v1::Motion>(use.key, bytes);
      break;
    case BlobKind::kStrips:
      Parse<v1::Strips>(use.key, bytes);
      break;
    case BlobKind::kRevisits:
      Parse<v1::Revisits>(use.key, bytes);
      break;
    case BlobKind::kSurvey:
      Parse<v1::Survey>(use.key, bytes);
      break;
    case BlobKind::kChunk:
    case BlobKind::kTiles:
      // They are no messages.
      break;
  }
}

std::string ReadSound(Database& database, const BlobStore& blobs, const BlobUse& use) {
  std::string bytes = blobs.Get(use.key);
  RequireSound(database, use, bytes);
  if (use.kind == BlobKind::kStrips && !blobs.HasChecksums(use.key)) {
    RequireDecodable(use.key, Parse<v1::Strips>(use.key, bytes));
  }
  return bytes;
}

void RequireAnyOf(const BlobStore& blobs, const std::vector<BlobUse>& uses) {
  if (uses.empty() || std::ranges::any_of(uses, [&](const BlobUse& use) { return IsThere(blobs, use.key); })) return;
  throw InputError("the blob store has none of the blobs in use: check --blobs");
}

std::optional<Loss> ConfirmLoss(Database& database, const BlobStore& blobs, const std::string& key) {
  if (auto known = FindLoss(database, key)) return known;
  const auto use = database.Transact([&](Transaction& sql) { return FindBlobUse(sql, key); });
  if (!use) return std::nullopt;
  try {
    ReadSound(database, blobs, *use);
    return std::nullopt;
  } catch (const BlobLost& lost) {
    Loss loss = {*use, lost.what()};
    NoteLoss(database, key, loss.error);
    logging::Error("blob lost", {{"blob", key}, {"drive", use->drive_id}, {"error", Describe(loss)}});
    return loss;
  }
}

}  // namespace roadweave::store
