#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/geo/projection.h"
#include "proto/history.pb.h"
#include "store/condition/columns.h"

namespace roadweave::condition {

struct AheadQuery {
  LatLon place;
  double heading_deg = 0;
  // Above sea level. It is needed only where one road runs along above another.
  std::optional<double> height_m;
  double distance_m = 0;
};

// Distances are along the road from the vehicle.
struct RoadAhead {
  // The part of a section that lies ahead, and that no earlier one covers.
  struct Part {
    StoredSection stored;
    // Where the whole section starts.
    double start_m = 0;
    double from_m = 0;
    double to_m = 0;
  };

  struct Hazard {
    std::int64_t id = 0;
    double distance_m = 0;
    v1::DefectRecord record;
  };

  // Without gaps; they stop where the road is no longer known.
  std::vector<Part> parts;
  // Those not repaired, nearest first.
  std::vector<Hazard> defects;

  double length_m() const { return parts.empty() ? 0 : parts.back().to_m; }
};

// Finds the section that a vehicle is on, and follows the drive that measured it, so that no crossing road, opposite
// lane or bridge can slip in. Where that drive ends or a later one takes over, it changes to the drive that carries on.
RoadAhead FindRoadAhead(store::Database& database, const AheadQuery& query);

// Heights above sea level along a wheel path of the road ahead, every kProfileStepM; NaN where not measured. Where one
// drive gives on to another, the later heights are moved to meet the earlier, so that no step shows.
struct ProfileAhead {
  std::vector<double> left_m;
  std::vector<double> centre_m;
  std::vector<double> right_m;
};

ProfileAhead ProfileOf(const RoadAhead& road);

}  // namespace roadweave::condition
