#pragma once

#include "mapping/condition/queries/ahead.h"
#include "store/database.h"

namespace roadweave::condition {

// The database, as the search for the road ahead reads it. No answer takes longer on a road that is driven often.
class StoredRoad : public RoadSource {
 public:
  explicit StoredRoad(store::Database& database) : database_(database) {}

  std::vector<StoredSection> CurrentSectionsNear(LatLon place, double distance_m) const override;
  std::vector<StoredSection> SectionsAfter(const StoredSection& section, int count) const override;
  std::vector<DefectSummary> OpenDefectsNear(const std::vector<std::int64_t>& section_ids,
                                             double distance_m) const override;

 private:
  store::Database& database_;
};

}  // namespace roadweave::condition
