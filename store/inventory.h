#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "store/database.h"

// What the blob store holds. Blobs have no rows of their own, so this is learnt by listing the store now and then.
namespace roadweave::store {

// Besides the kinds of blobs_in_use: discarded blobs and orphans, and files that the services did not write.
inline constexpr const char* kUnusedKind = "unused";
inline constexpr const char* kForeignKind = "foreign";

using BytesByKind = std::map<std::string, std::uint64_t>;

struct Listing {
  // By the database's clock.
  std::string started_at;
  // Since it was made or last restored.
  std::chrono::duration<double> database_age{};
};

// Empty unless one is due. The other replicas then leave it to this one, unless it takes long or dies.
std::optional<Listing> BeginListing(Database& database);
// The kind of each blob, in the same order.
std::vector<std::string> FindKinds(Database& database, const std::vector<std::string>& blobs);
void FinishListing(Database& database, const Listing& listing, const BytesByKind& bytes);

struct Inventory {
  // At the last listing, and the frames that were acknowledged since. The largest come first.
  std::vector<std::pair<std::string, std::uint64_t>> kinds;
  // Of what is in use, over the last week. Empty until the listings span a day.
  std::optional<double> growth_bytes_per_day;
};

Inventory ReadInventory(Database& database);

}  // namespace roadweave::store
