#include "mapping/condition/queries/ahead.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/height_coding.h"

namespace roadweave::condition {
namespace {

// A vehicle's own GPS, and the map's, may be this far off together.
constexpr double kFarthestFromRoadM = 15;
constexpr double kVehicleHeightSigmaM = 1;
// A section must reach this much further than the last to be worth changing to.
constexpr double kLeastGainM = 0.5;
// Two sections of one drive that follow each other share their end to within this.
constexpr double kJointM = 0.3;
// Half a lane, and a little for a driver who keeps to one side of it.
constexpr double kOwnLaneM = 2.25;

// Where the search has got to.
struct Cursor {
  v1::Spot spot;
  double slack_m = 0;
};

std::optional<std::pair<StoredSection, double>> SectionAt(const RoadSource& source, const Cursor& cursor) {
  const LatLon place = {cursor.spot.lat(), cursor.spot.lon()};
  std::optional<std::pair<StoredSection, double>> best;
  double least_m = INFINITY;
  for (StoredSection& stored : source.CurrentSectionsNear(place, cursor.slack_m)) {
    const Abreast abreast = AbreastOf(stored.section, place);
    v1::Spot there = stored.section.spot();
    there.set_heading_deg(abreast.heading_deg);
    if (!TravelAlike(there, cursor.spot) || abreast.point.along_m > stored.section.length_m() - kLeastGainM) continue;
    // A metre of height counts as one across, by as much as the height is known.
    const double off_level_m =
        (there.height_m() - cursor.spot.height_m()) / std::max(cursor.spot.sigma_height_m(), 1.0);
    const double off_m = std::hypot(abreast.distance_m, off_level_m);
    if (off_m >= least_m) continue;
    least_m = off_m;
    best.emplace(std::move(stored), abreast.point.along_m);
  }
  return best;
}

LatLon EndOf(const v1::RoadSection& section) {
  return {*section.line().lat().rbegin(), *section.line().lon().rbegin()};
}

Cursor CursorAfter(const v1::RoadSection& section) {
  Cursor cursor{.spot = section.spot(), .slack_m = SlackM(section.spot(), section.spot()) + 1};
  cursor.spot.set_lat(EndOf(section).lat);
  cursor.spot.set_lon(EndOf(section).lon);
  cursor.spot.set_heading_deg(AbreastOf(section, EndOf(section)).heading_deg);
  return cursor;
}

void Append(StoredSection stored, double start_m, double until_m, RoadAhead& road) {
  const double to_m = std::min(start_m + stored.section.length_m(), until_m);
  road.parts.push_back({std::move(stored), start_m, road.length_m(), to_m});
}

void FollowDrive(const RoadSource& source, double until_m, RoadAhead& road) {
  constexpr double kUsualSectionM = 10;
  const int count = static_cast<int>(std::ceil((until_m - road.length_m()) / kUsualSectionM)) + 1;
  for (StoredSection& next : source.SectionsAfter(road.parts.back().stored, count)) {
    const v1::Line& line = next.section.line();
    const double gap_m = LocalPlane(EndOf(road.parts.back().stored.section)).Forward({line.lat(0), line.lon(0)}).norm();
    if (next.superseded || gap_m > kJointM || road.length_m() >= until_m) return;
    Append(std::move(next), road.length_m(), until_m, road);
  }
}

// Empty unless the defect is in the lane of one of the road's parts.
std::optional<double> DistanceTo(const v1::Spot& spot, const RoadAhead& road) {
  std::optional<double> distance_m;
  double least_m = INFINITY;
  for (const RoadAhead::Part& part : road.parts) {
    const v1::RoadSection& section = part.stored.section;
    if (!TravelAlike(section.spot(), spot) || std::abs(OffsetOf(section.spot(), spot).along_m) > section.length_m()) {
      continue;
    }
    const Abreast abreast = AbreastOf(section, {spot.lat(), spot.lon()});
    const bool same_pass = section.start_time() <= spot.time() && spot.time() <= section.end_time();
    if (abreast.distance_m >= std::min(least_m, kOwnLaneM + (same_pass ? 0 : SlackM(section.spot(), spot)))) continue;
    least_m = abreast.distance_m;
    distance_m = part.start_m + abreast.point.along_m;
  }
  return distance_m >= 0 && distance_m <= road.length_m() ? distance_m : std::nullopt;
}

void AddDefects(const RoadSource& source, RoadAhead& road) {
  std::vector<std::int64_t> ids;
  ids.reserve(road.parts.size());
  for (const RoadAhead::Part& part : road.parts) ids.push_back(part.stored.id);
  for (DefectSummary& defect : source.OpenDefectsNear(ids, kOwnLaneM + kWidestSlackM)) {
    if (const std::optional<double> distance_m = DistanceTo(defect.latest.spot(), road)) {
      road.defects.push_back({*distance_m, std::move(defect)});
    }
  }
  std::ranges::sort(road.defects, {}, &RoadAhead::Hazard::distance_m);
}

// A section's three profiles, above sea level.
class SectionHeights {
 public:
  explicit SectionHeights(const v1::RoadSection& section)
      : base_m_(section.spot().height_m()),
        paths_{DecodeHeights(section.left().heights()), DecodeHeights(section.centre().heights()),
               DecodeHeights(section.right().heights())} {}

  // The last step of a section may be a little longer than the others.
  double At(int path, double along_m) const {
    const std::vector<float>& heights_m = paths_[path];
    const double steps = along_m / kProfileStepM;
    if (heights_m.size() < 2 || steps < -1) return NAN;
    const auto index = static_cast<std::size_t>(std::clamp<double>(steps, 0, heights_m.size() - 2));
    return base_m_ + heights_m[index] + (steps - index) * (heights_m[index + 1] - heights_m[index]);
  }

 private:
  double base_m_;
  std::array<std::vector<float>, 3> paths_;
};

// Of the vehicle, where the surface itself is not known.
double VehicleHeightM(const RoadAhead::Part& part, double distance_m) {
  return RoughHeightM(part.stored.section, distance_m - part.start_m);
}

std::vector<double> PathProfile(const RoadAhead& road, const std::vector<SectionHeights>& heights, int path) {
  std::vector<double> profile_m;
  double lift_m = 0;
  for (std::size_t i = 0; i < road.parts.size(); ++i) {
    const RoadAhead::Part& part = road.parts[i];
    if (i > 0 && road.parts[i - 1].stored.drive_id != part.stored.drive_id) {
      const RoadAhead::Part& before = road.parts[i - 1];
      const double step_m =
          heights[i - 1].At(path, part.from_m - before.start_m) - heights[i].At(path, part.from_m - part.start_m);
      lift_m += std::isnan(step_m) ? VehicleHeightM(before, part.from_m) - VehicleHeightM(part, part.from_m) : step_m;
    }
    while (profile_m.size() * kProfileStepM <= part.to_m) {
      profile_m.push_back(lift_m + heights[i].At(path, profile_m.size() * kProfileStepM - part.start_m));
    }
  }
  return profile_m;
}

}  // namespace

RoadAhead FindRoadAhead(const RoadSource& source, const AheadQuery& query) {
  constexpr double kUnknownM = 1e9;
  Cursor cursor{.slack_m = kFarthestFromRoadM};
  cursor.spot.set_lat(query.place.lat);
  cursor.spot.set_lon(query.place.lon);
  cursor.spot.set_heading_deg(query.heading_deg);
  cursor.spot.set_height_m(query.height_m.value_or(0));
  cursor.spot.set_sigma_height_m(query.height_m ? kVehicleHeightSigmaM : kUnknownM);

  RoadAhead road;
  while (road.length_m() < query.distance_m) {
    auto found = SectionAt(source, cursor);
    if (!found) break;
    Append(std::move(found->first), road.length_m() - found->second, query.distance_m, road);
    FollowDrive(source, query.distance_m, road);
    cursor = CursorAfter(road.parts.back().stored.section);
  }
  if (!road.parts.empty()) AddDefects(source, road);
  return road;
}

v1::Line PathOf(const RoadAhead& road) {
  v1::Line path;
  for (const RoadAhead::Part& part : road.parts) {
    const v1::Line& line = part.stored.section.line();
    const int edges = line.lon_size() - 1;
    const auto edges_to = [&](double distance_m) {
      return (distance_m - part.start_m) / part.stored.section.length_m() * edges;
    };
    const auto add = [&](double at) {
      const int edge = std::clamp(static_cast<int>(at), 0, edges - 1);
      path.add_lon(std::lerp(line.lon(edge), line.lon(edge + 1), at - edge));
      path.add_lat(std::lerp(line.lat(edge), line.lat(edge + 1), at - edge));
    };
    if (path.lon().empty()) add(edges_to(part.from_m));
    constexpr double kApart = 0.01;
    for (int vertex = 1; vertex < edges_to(part.to_m) - kApart; ++vertex) {
      if (vertex > edges_to(part.from_m) + kApart) add(vertex);
    }
    add(edges_to(part.to_m));
  }
  return path;
}

ProfileAhead ProfileOf(const RoadAhead& road) {
  std::vector<SectionHeights> heights;
  heights.reserve(road.parts.size());
  for (const RoadAhead::Part& part : road.parts) heights.emplace_back(part.stored.section);
  return {PathProfile(road, heights, 0), PathProfile(road, heights, 1), PathProfile(road, heights, 2)};
}

}  // namespace roadweave::condition
