#pragma once

#include <cstdint>
#include <vector>

#include "store/condition/stretches.h"

// The entries of defects' histories.
namespace roadweave::condition {

// Works out the defects' visits anew from the passes' `from_time` on, and brings the defects up to date. One that is
// left with no sighting is deleted.
void RefreshHistories(store::Transaction& sql, const std::vector<std::int64_t>& defect_ids, const RecentPasses& passes);

}  // namespace roadweave::condition
