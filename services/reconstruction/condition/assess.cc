#include "services/reconstruction/condition/assess.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/error/format_version.h"
#include "common/error/stage_version.h"
#include "services/reconstruction/condition/lane_line.h"
#include "services/reconstruction/condition/sections.h"

namespace roadweave::condition {
namespace {

// Two surveys of one pothole put its middle within this of each other.
constexpr double kSameHoleM = 0.2;
// What is left of a marking where the next survey takes over may be a sliver.
constexpr double kSliverM2 = 0.01;
constexpr double kShortestSectionM = 1;

LanePoint MiddleOnRoute(const v1::LaneLine& line, const Leg& leg) {
  const LanePoint middle = MiddleOf(line);
  return {middle.along_m + leg.offset_m, middle.left_m};
}

// A pothole near the joint of two legs may fall on either side of it in each, so the earlier leg's claim reaches a
// little past the joint, and the later leg's a little before it unless the earlier has the same hole.
bool Claims(const Leg& leg, const Leg* before, const v1::Survey::Hole& hole) {
  const LanePoint middle = MiddleOnRoute(hole.rim(), leg);
  if (middle.along_m < leg.from_m - kSameHoleM || middle.along_m >= leg.to_m + kSameHoleM) return false;
  return before == nullptr || std::ranges::none_of(before->survey->potholes(), [&](const v1::Survey::Hole& other) {
           const LanePoint its = MiddleOnRoute(other.rim(), *before);
           return its.along_m < before->to_m + kSameHoleM &&
                  std::hypot(its.along_m - middle.along_m, its.left_m - middle.left_m) < kSameHoleM;
         });
}

void AddPotholes(const Route& route, const Leg& leg, v1::Condition& condition) {
  for (const v1::Survey::Hole& hole : leg.survey->potholes()) {
    if (!Claims(leg, &leg == route.legs().data() ? nullptr : &leg - 1, hole)) continue;
    v1::Defect& defect = *condition.add_defects();
    *defect.mutable_spot() = route.SpotAt(MiddleOnRoute(hole.rim(), leg));
    *defect.add_lines() = RingOnEarth(hole.rim(), leg.lane, Ring::kOutline);
    *defect.mutable_pothole() = hole.size();
  }
}

void AddMarkings(const Route& route, const Leg& leg, v1::Condition& condition) {
  for (const v1::Survey::Paint& paint : leg.survey->markings()) {
    v1::Marking marking;
    for (const v1::LaneLine& whole : paint.rings()) {
      const v1::LaneLine ring = ClipRing(whole, leg.from_m - leg.offset_m, leg.to_m - leg.offset_m);
      const double area_m2 = AreaM2(ring, leg.lane);
      const bool is_outline = marking.rings().empty();
      if (area_m2 < kSliverM2 && is_outline) break;
      if (area_m2 < kSliverM2) continue;
      if (is_outline) *marking.mutable_spot() = route.SpotAt(MiddleOnRoute(ring, leg));
      *marking.add_rings() = RingOnEarth(ring, leg.lane, is_outline ? Ring::kOutline : Ring::kHole);
      marking.set_area_m2(marking.area_m2() + (is_outline ? area_m2 : -area_m2));
    }
    marking.set_wear_percent(paint.wear_percent());
    if (!marking.rings().empty()) *condition.add_markings() = std::move(marking);
  }
}

void AssessRoute(const Route& route, Stretch stretch, v1::Condition& condition) {
  double from_m = INFINITY;
  double to_m = -INFINITY;
  for (const Leg& leg : route.legs()) {
    if (!stretch.Owns(leg.survey->sequence())) continue;
    from_m = std::min(from_m, leg.from_m);
    to_m = std::max(to_m, leg.to_m);
    AddPotholes(route, leg, condition);
    AddMarkings(route, leg, condition);
  }
  if (from_m >= to_m) return;

  const std::vector<CrackNetwork> cracks = CrackNetworksOf(route, from_m, to_m);
  for (const CrackNetwork& crack : cracks) {
    v1::Defect& defect = *condition.add_defects();
    *defect.mutable_spot() = route.SpotAt(crack.middle);
    defect.mutable_lines()->Add(crack.lines.begin(), crack.lines.end());
    *defect.mutable_crack() = crack.size;
  }

  from_m = std::max(from_m, route.start_m());
  to_m = std::min(to_m, route.end_m());
  if (to_m - from_m < kShortestSectionM) return;
  for (v1::RoadSection& section : MeasureSections(route, from_m, to_m, cracks)) {
    *condition.add_sections() = std::move(section);
  }
}

}  // namespace

v1::Condition Assess(std::span<const v1::Survey> surveys, Stretch stretch) {
  for (const v1::Survey& survey : surveys) RequireReadableVersion(survey.version(), "a segment's survey");
  v1::Condition condition;
  condition.set_version(kFormatVersion);
  condition.set_stage_version(kAssessmentStage.version);
  for (const Route& route : Route::Join(surveys)) AssessRoute(route, stretch, condition);
  std::ranges::stable_sort(*condition.mutable_defects(), {},
                           [](const v1::Defect& defect) { return defect.spot().time(); });
  return condition;
}

}  // namespace roadweave::condition
