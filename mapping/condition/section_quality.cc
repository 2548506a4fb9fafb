#include "mapping/condition/section_quality.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace roadweave::condition {
namespace {

// A flaw spoils a section if it is long enough to hide a pothole, or covers half of a shorter section.
constexpr double kShortestFlawM = 1;
// Less than a tyre's width is as good as nothing.
constexpr double kNarrowestViewM = 0.2;
// A camera that looks along the road cannot see this much of it at one end of a drive.
constexpr double kFineBlindM = 2;
constexpr double kCoarseBlindM = 15;

// At even steps along the extent.
std::vector<double> SeenWidthsM(const Route& route, Extent extent) {
  constexpr double kSpacingM = 0.1;
  std::vector<double> widths_m(std::max(std::lround(extent.length_m() / kSpacingM), 1L));
  for (std::size_t i = 0; i < widths_m.size(); ++i) {
    widths_m[i] = route.SeenWidthAt(std::lerp(extent.from_m, extent.to_m, (i + 0.5) / widths_m.size()));
  }
  return widths_m;
}

// The part of a route that its cameras ought to have seen.
Extent InView(const Route& route) {
  const auto blind_m = [](const Leg& leg) { return leg.survey->fine() ? kFineBlindM : kCoarseBlindM; };
  const Leg& first = route.legs().front();
  const Leg& last = route.legs().back();
  return {std::min<double>(first.survey->seen_from_m(), route.start_m() + blind_m(first)),
          std::max(last.offset_m + last.survey->seen_to_m(), route.end_m() - blind_m(last))};
}

double UnseenLengthM(const Route& route, Extent extent) {
  const Extent due = extent & InView(route);
  const std::vector<double> widths_m = SeenWidthsM(route, due);
  const auto unseen = std::ranges::count_if(widths_m, [](double width_m) { return width_m < kNarrowestViewM; });
  return due.length_m() * unseen / widths_m.size();
}

}  // namespace

double SeenWidthM(const Route& route, Extent extent) {
  const std::vector<double> widths_m = SeenWidthsM(route, extent);
  return std::reduce(widths_m.begin(), widths_m.end()) / widths_m.size();
}

void JudgeSection(const Route& route, Extent extent, v1::RoadSection& section) {
  std::map<v1::QualityReason, double> flawed_m = {{v1::GAPS, UnseenLengthM(route, extent)}};
  for (const Leg& leg : route.legs()) {
    const Extent own = extent & Extent{leg.from_m, leg.to_m};
    if (own.length_m() > 0 && leg.survey->stage_version() == 0) return;
    for (const v1::Survey::PoorSpan& span : leg.survey->poor_spans()) {
      flawed_m[span.reason()] += (own & Extent{leg.offset_m + span.from_m(), leg.offset_m + span.to_m()}).length_m();
    }
  }
  section.set_seen_width_m(SeenWidthM(route, extent));
  for (const auto& [reason, length_m] : flawed_m) {
    if (length_m >= std::min(kShortestFlawM, extent.length_m() / 2)) section.add_quality_reasons(reason);
  }
}

}  // namespace roadweave::condition
