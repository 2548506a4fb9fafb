#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "store/blob_uses.h"

// Blobs in use that were found missing or damaged.
namespace roadweave::store {

struct Loss {
  BlobUse use;
  // What reading it threw.
  std::string error;
};

// Says what it held, whose it is and what is wrong.
std::string Describe(const Loss& loss);

void NoteLoss(Database& database, const std::string& key, const std::string& error);
bool IsLost(Transaction& sql, const std::string& key);
std::optional<Loss> FindLoss(Database& database, const std::string& key);
// By drive and segment.
std::vector<Loss> ListLosses(Database& database);

// A warning for each of the drives that has lost something, by id.
std::map<std::string, std::string> WarnOfLosses(Database& database, const std::vector<std::string>& drive_ids);

// For a blob that is sound again.
void ForgetLoss(Transaction& sql, const std::string& key);
// Those of blobs that nothing uses any more.
void ForgetStaleLosses(Transaction& sql);

}  // namespace roadweave::store
