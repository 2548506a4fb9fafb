#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/geo/projection.h"
#include "mapping/condition/history/history.h"

namespace roadweave::condition {

// What the search asks of the map.
class RoadSource {
 public:
  virtual ~RoadSource() = default;

  // In order of id.
  virtual std::vector<StoredSection> CurrentSectionsNear(LatLon place, double distance_m) const = 0;
  // The next ones of its drive, current or not.
  virtual std::vector<StoredSection> SectionsAfter(const StoredSection& section, int count) const = 0;
  // It may add some that are further off.
  virtual std::vector<DefectSummary> OpenDefectsNear(const std::vector<std::int64_t>& section_ids,
                                                     double distance_m) const = 0;
};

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
    double distance_m = 0;
    DefectSummary defect;
  };

  // Without gaps; they stop where the road is no longer known.
  std::vector<Part> parts;
  // Those not repaired, nearest first.
  std::vector<Hazard> defects;

  double length_m() const { return parts.empty() ? 0 : parts.back().to_m; }
};

// Finds the section that a vehicle is on, and follows the drive that measured it, so that no crossing road, opposite
// lane or bridge can slip in. Where that drive ends or a later one takes over, it changes to the drive that carries on.
RoadAhead FindRoadAhead(const RoadSource& source, const AheadQuery& query);

// The vertices of its sections that lie ahead, with the two ends put in.
v1::Line PathOf(const RoadAhead& road);

// Heights above sea level along a wheel path of the road ahead, every kProfileStepM; NaN where not measured. Where one
// drive gives on to another, the later heights are moved to meet the earlier, so that no step shows.
struct ProfileAhead {
  std::vector<double> left_m;
  std::vector<double> centre_m;
  std::vector<double> right_m;
};

ProfileAhead ProfileOf(const RoadAhead& road);

}  // namespace roadweave::condition
