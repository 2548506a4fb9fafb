#include "services/queue/garbage.h"

#include <algorithm>
#include <utility>

#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"
#include "store/garbage.h"
#include "store/inventory.h"
#include "store/storage.h"

namespace roadweave::queue {
namespace {

// Few enough for a bucket to remove before the database takes the transaction for abandoned.
constexpr std::size_t kRemovalsAtOnce = 100;
constexpr std::size_t kLookUpsAtOnce = 1000;

// If a removal fails, the rows come back and it is tried again. Returns whether there may be more.
bool RemoveSome(store::Transaction& sql, BlobStore& blobs, std::chrono::seconds grace) {
  if (!store::MayRemoveBlobs(sql)) return false;
  const std::vector<store::DiscardedBlob> batch = store::TakeGarbage(sql, grace, kRemovalsAtOnce);
  for (const store::DiscardedBlob& blob : batch) {
    if (!blob.in_use) blobs.Remove(blob.key);
  }
  return batch.size() == kRemovalsAtOnce;
}

// Others may keep files of their own beside ours.
bool IsOurs(std::string_view key) {
  if (key.ends_with(".unfinished") && key.find_first_of("\"\\") == std::string_view::npos) {
    key = key.substr(0, key.find('.'));
  }
  return store::IsBlobKey(key);
}

}  // namespace

void CollectGarbage(store::Database& database, BlobStore& blobs, const GarbageOptions& options) {
  store::DiscardAbandonedChunks(database, options.abandoned_upload);
  while (database.Transact([&](store::Transaction& sql) { return RemoveSome(sql, blobs, options.grace); }) &&
         !StopRequested()) {
  }
}

void DiscardOldFrames(store::Database& database, std::chrono::duration<double> keep) {
  for (const std::string& drive_id : store::ListDrivesWithOldFrames(database, keep)) {
    if (StopRequested()) return;
    database.Transact([&](store::Transaction& sql) { store::DiscardOldFrames(sql, drive_id, keep); });
  }
}

void UpdateInventory(store::Database& database, const BlobStore& blobs, const GarbageOptions& options) {
  const std::optional<store::Listing> listing = store::BeginListing(database);
  if (!listing) return;

  store::BytesByKind bytes;
  const auto look_up = [&](const std::vector<BlobInfo>& ours) {
    std::vector<std::string> keys(ours.size());
    std::ranges::transform(ours, keys.begin(), &BlobInfo::key);
    const std::vector<std::string> kinds = store::FindKinds(database, keys);
    std::vector<std::string> orphans;
    for (std::size_t i = 0; i < ours.size(); ++i) {
      bytes[kinds[i]] += ours[i].size;
      const bool may_be_orphan = ours[i].age >= options.orphan_age && ours[i].age <= listing->database_age;
      if (may_be_orphan && kinds[i] == store::kUnusedKind) orphans.push_back(keys[i]);
    }
    const std::size_t discarded = store::DiscardUnused(database, orphans);
    if (discarded > 0) logging::Info("orphaned blobs discarded", {{"blobs", discarded}});
  };

  std::vector<BlobInfo> batch;
  blobs.List("", [&](const BlobInfo& blob) {
    if (StopRequested()) throw std::runtime_error("stopped while listing the blobs");
    if (IsOurs(blob.key)) {
      batch.push_back(blob);
    } else {
      bytes[store::kForeignKind] += blob.size;
    }
    if (batch.size() == kLookUpsAtOnce) look_up(std::exchange(batch, {}));
  });
  look_up(batch);
  store::FinishListing(database, *listing, bytes);
}

}  // namespace roadweave::queue
