#pragma once

#include <string>

#include "store/losses.h"

namespace roadweave::ingestion {

struct Remedy {
  // For the operator.
  std::string advice;
  // Jobs can remake it from what is stored.
  bool is_at_hand = false;
};

// What can be done about a lost blob without a backup.
Remedy RemedyFor(store::Transaction& sql, const store::BlobUse& lost);

// Asks for those jobs. They replace the one blob, and leave the drive on the map meanwhile.
void Remake(store::Transaction& sql, const store::BlobUse& lost);

}  // namespace roadweave::ingestion
