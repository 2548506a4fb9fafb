#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "store/condition/stretches.h"

namespace roadweave::condition {

// Stores a stretch's defects as sightings of the known ones within `distance_m` of it, or of new ones. Returns the ids
// of the new ones.
std::vector<std::int64_t> InsertSightings(store::Transaction& sql, const StoredStretch& stretch,
                                          const v1::Condition& condition, double distance_m);

std::vector<std::int64_t> DefectsSightedIn(store::Transaction& sql, std::int64_t stretch_id);

// By defect, oldest first.
std::map<std::int64_t, std::vector<Sighting>> FindSightingsSince(store::Transaction& sql,
                                                                 const std::vector<std::int64_t>& defect_ids,
                                                                 double from_time);

}  // namespace roadweave::condition
