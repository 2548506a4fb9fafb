#include "mapping/condition/assess.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/format_version.h"
#include "mapping/condition/lane_line.h"
#include "mapping/condition/model/surveyed_defects.h"
#include "mapping/condition/sections.h"
#include "mapping/findings/stage_version.h"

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
bool Claims(const Leg& leg, const Leg* before, LanePoint middle) {
  if (middle.along_m < leg.from_m - kSameHoleM || middle.along_m >= leg.to_m + kSameHoleM) return false;
  return before == nullptr || std::ranges::none_of(RimmedDefectsOf(*before->survey), [&](const RimmedDefect& other) {
           const LanePoint its = MiddleOnRoute(*other.rim, *before);
           return its.along_m < before->to_m + kSameHoleM &&
                  std::hypot(its.along_m - middle.along_m, its.left_m - middle.left_m) < kSameHoleM;
         });
}

// With its middle, in the route's coordinates.
using DefectOnRoute = std::pair<LanePoint, v1::Defect>;

void AddRimmedDefects(const Route& route, const Leg& leg, std::vector<DefectOnRoute>& defects) {
  for (auto& [rim, defect] : RimmedDefectsOf(*leg.survey)) {
    const LanePoint middle = MiddleOnRoute(*rim, leg);
    if (!Claims(leg, &leg == route.legs().data() ? nullptr : &leg - 1, middle)) continue;
    *defect.add_lines() = RingOnEarth(*rim, leg.lane, Ring::kOutline);
    defects.emplace_back(middle, std::move(defect));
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

// What to cut into sections. A defect needs one to lie in, even if a phone was only carried over it.
Extent SectionedPartOf(const Route& route, Extent own, bool has_defects) {
  const Extent driven = own & Extent{route.start_m(), route.end_m()};
  if (driven.length_m() >= kShortestSectionM) return driven;
  const double middle_m = std::midpoint(driven.from_m, driven.to_m);
  return has_defects ? Extent{middle_m - kShortestSectionM / 2, middle_m + kShortestSectionM / 2} : Extent();
}

// Or the nearest. `along_m` counts from the start of the first.
const v1::RoadSection& SectionHolding(double along_m, std::span<const v1::RoadSection> sections) {
  return sections[static_cast<std::size_t>(
      std::clamp<double>(along_m / sections[0].length_m(), 0, sections.size() - 1))];
}

void AssessRoute(const Route& route, Stretch stretch, v1::Condition& condition) {
  Extent own{INFINITY, -INFINITY};
  std::vector<DefectOnRoute> defects;
  for (const Leg& leg : route.legs()) {
    if (!stretch.Owns(leg.survey->sequence())) continue;
    own = {std::min(own.from_m, leg.from_m), std::max(own.to_m, leg.to_m)};
    AddRimmedDefects(route, leg, defects);
    AddMarkings(route, leg, condition);
  }
  if (own.from_m > own.to_m) return;

  const std::vector<CrackNetwork> cracks = CrackNetworksOf(route, own.from_m, own.to_m);
  for (const CrackNetwork& crack : cracks) {
    v1::Defect& defect = defects.emplace_back(crack.middle, v1::Defect()).second;
    defect.mutable_lines()->Add(crack.lines.begin(), crack.lines.end());
    *defect.mutable_crack() = crack.size;
  }

  const Extent part = SectionedPartOf(route, own, !defects.empty());
  if (part.length_m() == 0) return;
  const std::vector<v1::RoadSection> sections = MeasureSections(route, part.from_m, part.to_m, cracks);
  condition.mutable_sections()->Add(sections.begin(), sections.end());
  for (auto& [middle, defect] : defects) {
    *defect.mutable_spot() = route.SpotAt(middle);
    *defect.mutable_quality_reasons() = SectionHolding(middle.along_m - part.from_m, sections).quality_reasons();
    *condition.add_defects() = std::move(defect);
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
