#include "mapping/thinning/coverage.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/quality.h"

namespace roadweave::reconstruction {
namespace {

// Half of a narrow lane. Passes that are further apart than this, if only by their GPS, are both kept.
constexpr double kSameLaneM = 1.4;
// A drive that sees a place again after this long has come round again.
constexpr double kSamePassS = 60;
// Much less is one camera in place of a pair.
constexpr double kLeastShareOfWidth = 0.75;

struct DrivenSection {
  std::string_view drive_id;
  const v1::RoadSection* section = nullptr;

  auto Order() const { return std::pair(drive_id, section->start_time()); }
  // Of one that comes before it in that order.
  bool IsInPassOf(const DrivenSection& before) const {
    return drive_id == before.drive_id && section->start_time() < before.section->end_time() + kSamePassS;
  }
};

bool MeasuresAsWell(const v1::RoadSection& later, const v1::RoadSection& earlier) {
  return (!condition::IsPoor(later) || condition::IsPoor(earlier)) &&
         later.seen_width_m() >= kLeastShareOfWidth * earlier.seen_width_m();
}

// The sections that could stand in for one where they run beside it, by drive and time.
std::vector<DrivenSection> SuccessorsOf(const DrivenSection& own, std::span<const SegmentRoad> others) {
  std::vector<DrivenSection> successors;
  for (const SegmentRoad& other : others) {
    for (const v1::RoadSection& section : other.sections) {
      const DrivenSection later = {other.drive_id, &section};
      if (section.end_time() > own.section->end_time() && !later.IsInPassOf(own) &&
          condition::OnSameLevel(section.spot(), own.section->spot()) && MeasuresAsWell(section, *own.section)) {
        successors.push_back(later);
      }
    }
  }
  std::ranges::sort(successors, {}, &DrivenSection::Order);
  return successors;
}

int PassesOver(LatLon place, double heading_deg, std::span<const DrivenSection> sections) {
  constexpr double kSameDirectionDeg = 45;
  int passes = 0;
  const DrivenSection* last = nullptr;
  for (const DrivenSection& driven : sections) {
    const condition::Abreast beside = condition::AbreastOf(*driven.section, place);
    const double turn_deg = std::remainder(beside.heading_deg - heading_deg, 360);
    if (beside.distance_m > kSameLaneM || std::abs(turn_deg) > kSameDirectionDeg) continue;
    if (last == nullptr || !driven.IsInPassOf(*last)) ++passes;
    last = &driven;
  }
  return passes;
}

// It is judged at the middle of each edge of its line, which is every 2 m.
bool IsCovered(const v1::RoadSection& section, std::span<const DrivenSection> successors, int passes) {
  const v1::Line& line = section.line();
  for (int i = 0; i + 1 < line.lat_size(); ++i) {
    const condition::LocalPlane plane({line.lat(i), line.lon(i)});
    const Eigen::Vector2d edge = plane.Forward({line.lat(i + 1), line.lon(i + 1)});
    if (PassesOver(plane.Reverse(edge / 2), condition::HeadingDegOf(edge), successors) < passes) return false;
  }
  return line.lat_size() > 1;
}

}  // namespace

bool IsCoveredByLaterPasses(const SegmentRoad& own, std::span<const SegmentRoad> others, int passes) {
  return !own.sections.empty() && std::ranges::all_of(own.sections, [&](const v1::RoadSection& section) {
    return IsCovered(section, SuccessorsOf({own.drive_id, &section}, others), passes);
  });
}

}  // namespace roadweave::reconstruction
