#include "mapping/condition/route.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/median.h"

namespace roadweave::condition {
namespace {

// Neighbouring segments share poses, so their lanes meet within millimetres. These leave room for a stop between them.
constexpr double kWidestJoinM = 0.5;
constexpr double kLongestJoinM = 3;

double StepBetween(const Leg& before, const Leg& after) {
  constexpr double kSpacingM = 0.05;
  constexpr int kRowsEachWay = 4;
  std::vector<double> steps_m;
  const double left_edge_m = after.surface.left_edge_m();
  for (int row = -kRowsEachWay; row <= kRowsEachWay; ++row) {
    const double along_m = after.from_m + row * kSpacingM;
    for (int column = 0; left_edge_m - column * kSpacingM > after.surface.right_edge_m(); ++column) {
      const double left_m = left_edge_m - column * kSpacingM;
      const double step_m = before.surface.HeightAt({along_m - before.offset_m, left_m}) -
                            after.surface.HeightAt({along_m - after.offset_m, left_m});
      if (!std::isnan(step_m)) steps_m.push_back(step_m);
    }
  }
  return steps_m.empty() ? 0 : Median(std::move(steps_m));
}

}  // namespace

std::vector<Route> Route::Join(std::span<const v1::Survey> surveys) {
  std::vector<Route> routes;
  for (const v1::Survey& survey : surveys) {
    if (survey.has_axis() && (routes.empty() || !routes.back().Extend(survey))) routes.push_back(Route(survey));
  }
  return routes;
}

bool Route::Extend(const v1::Survey& survey) {
  Leg& last = legs_.back();
  Leg next(survey);
  const double end_m = last.lane.driven_to_m();
  const LanePoint joint = next.lane.PointOf(last.lane.PlaceOf({end_m, 0}));
  if (std::abs(joint.left_m) > kWidestJoinM || joint.along_m < next.lane.driven_from_m() - kLongestJoinM ||
      joint.along_m > next.lane.driven_to_m() ||
      last.lane.FrameAt(end_m).ahead.dot(next.lane.FrameAt(joint.along_m).ahead) <= 0) {
    return false;
  }
  next.offset_m = last.offset_m + end_m - joint.along_m;
  // Each is poorest at its end, where fewest frames saw the road.
  last.to_m = next.from_m = std::max(
      last.from_m, std::midpoint(last.offset_m + last.survey->seen_to_m(), next.offset_m + survey.seen_from_m()));
  next.step_m = StepBetween(last, next);
  legs_.push_back(std::move(next));
  return true;
}

double Route::start_m() const { return legs_.front().lane.driven_from_m() + legs_.front().survey->cameras_ahead_m(); }

double Route::end_m() const {
  return legs_.back().offset_m + legs_.back().lane.driven_to_m() + legs_.back().survey->cameras_ahead_m();
}

const Leg& Route::LegAt(double along_m) const { return *std::ranges::upper_bound(legs_, along_m, {}, &Leg::to_m); }

double Route::HeightAt(LanePoint point) const {
  const Leg& leg = LegAt(point.along_m);
  if (!leg.survey->fine()) return NAN;
  const double height_m = leg.surface.HeightAt({point.along_m - leg.offset_m, point.left_m});
  if (leg.step_m == 0) return height_m;
  const double end_m = std::min(leg.to_m, leg.offset_m + leg.survey->seen_to_m());
  return height_m + leg.step_m * std::clamp((end_m - point.along_m) / (end_m - leg.from_m), 0.0, 1.0);
}

double Route::SeenWidthAt(double along_m) const {
  const Leg& leg = LegAt(along_m);
  return leg.surface.WidthAt(along_m - leg.offset_m);
}

v1::Spot Route::AxleSpotAt(LanePoint point) const {
  const auto leg = std::find_if(legs_.begin(), legs_.end() - 1, [&](const Leg& candidate) {
    return point.along_m <= candidate.offset_m + candidate.lane.driven_to_m();
  });
  return leg->lane.SpotAt({point.along_m - leg->offset_m, point.left_m});
}

v1::Spot Route::SpotAt(LanePoint point) const {
  v1::Spot spot = AxleSpotAt(point);
  spot.set_time(AxleSpotAt({point.along_m - LegAt(point.along_m).survey->cameras_ahead_m(), 0}).time());
  return spot;
}

}  // namespace roadweave::condition
