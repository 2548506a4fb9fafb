#include "mapping/odometry/downward/across_shadows.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "common/base/median.h"
#include "mapping/odometry/downward/light_change.h"
#include "mapping/odometry/downward/patch_match.h"

namespace roadweave::odometry {
namespace {

// A point, seen in another light than that of its track.
struct Crossing {
  PatchTrack* track;
  Observation seen;
  // From where the bundle expects it.
  Eigen::Vector2d shift_px;
  bool is_brighter;
};

std::optional<Crossing> Cross(const Run& run, const GroundView& view, const Bundle& bundle, RoadPoint& point,
                              int frame) {
  constexpr int kRadiusPx = 3;
  if (frame < 0 || frame >= std::ssize(run)) return std::nullopt;
  const Eigen::Vector2d expected = bundle.lens.Project(bundle.chain_from_camera[frame].inverse() * point.position);
  if (!PatchFits(expected, view.size(), kRadiusPx)) return std::nullopt;
  const Observation& seed = point.track.front();
  const LinkedFrame& source = run[seed.frame];
  const PatchLight before(source.picture, seed.pixel);
  const PatchLight after(run[frame].picture, expected);
  const std::optional<float> change = before.EvenChangeTo(after);
  if (!change || before.IsLike(after)) return std::nullopt;

  const Eigen::Matrix2d turn = (source.run_from_vehicle.inverse() * run[frame].run_from_vehicle).linear();
  const std::optional<PatchMatch> match =
      MatchPatch({source.picture.fine, view}, seed.pixel, {run[frame].picture.fine, view}, expected, turn, kRadiusPx);
  if (!match) return std::nullopt;
  return Crossing{&point.track, {frame, match->pixel, match->information}, match->pixel - expected, *change > 0};
}

// Adds a crossing to its track, less the shift that it shares with those near it, and as unsure as their shifts differ.
void AddLessSharedShift(Crossing crossing, std::span<const Crossing> near, double least_shift_px) {
  constexpr int kFewestNear = 20;
  constexpr double kSigmasPerMedian = 1.4826;
  Eigen::Matrix2d covariance = crossing.seen.information.inverse();
  for (const int axis : {0, 1}) {
    std::vector<double> shifts_px;
    for (const Crossing& other : near) {
      if (other.is_brighter == crossing.is_brighter) shifts_px.push_back(other.shift_px[axis]);
    }
    if (std::ssize(shifts_px) < kFewestNear) return;
    const double median_px = Median(shifts_px);
    const double shared_px = std::abs(median_px) < least_shift_px ? 0 : median_px;
    for (double& shift_px : shifts_px) shift_px = std::abs(shift_px - shared_px);
    crossing.seen.pixel[axis] -= shared_px;
    covariance(axis, axis) = std::max(covariance(axis, axis), std::pow(kSigmasPerMedian * Median(shifts_px), 2));
  }
  crossing.seen.information = covariance.inverse();
  crossing.track->push_back(crossing.seen);
}

}  // namespace

bool ExtendAcrossShadows(const Run& run, const GroundView& view, Bundle& bundle) {
  // A smooth road has hardly any shading to move. A shift this small is the bundle's own error, which should be mended.
  constexpr double kLeastShiftM = kGrainShiftBySunM / 8;
  // About 4 m, in which even a tight bend turns the sun little.
  constexpr int kNearFrames = 16;
  std::vector<Crossing> crossings;
  for (RoadPoint& point : bundle.points) {
    const auto [first, last] = std::ranges::minmax(point.track, {}, &Observation::frame);
    if (last.frame - first.frame + 1 >= kMaxTrackSteps) continue;
    std::optional<Crossing> crossing = Cross(run, view, bundle, point, first.frame - 1);
    if (!crossing) crossing = Cross(run, view, bundle, point, last.frame + 1);
    if (crossing) crossings.push_back(*crossing);
  }
  const auto frame_of = [](const Crossing& crossing) { return crossing.seen.frame; };
  std::ranges::stable_sort(crossings, {}, frame_of);
  for (const Crossing& crossing : crossings) {
    AddLessSharedShift(crossing,
                       {std::ranges::lower_bound(crossings, frame_of(crossing) - kNearFrames, {}, frame_of),
                        std::ranges::upper_bound(crossings, frame_of(crossing) + kNearFrames, {}, frame_of)},
                       kLeastShiftM / view.MetresPerPixel());
  }
  return !crossings.empty();
}

}  // namespace roadweave::odometry
