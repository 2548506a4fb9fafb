#include "mapping/odometry/downward/ties.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/geometry/transform.h"
#include "mapping/odometry/downward/patch_kernels.h"
#include "mapping/odometry/downward/patch_match.h"

namespace roadweave::odometry {
namespace {

// Ties fix only the few numbers of a mount, so a few per metre are plenty.
constexpr int kFrameStride = 3;
constexpr int kTiesPerFrame = 3;
// Mostly the error of depth in the two triangulations.
constexpr double kTieSigmaPx = 0.3;

int NearestFrame(const TrackedRun& tracked, double time) {
  const auto nearest =
      std::ranges::min_element(tracked.run, {}, [&](const LinkedFrame& frame) { return std::abs(frame.time - time); });
  return static_cast<int>(nearest - tracked.run.begin());
}

// Where the vehicle was at `time`, which need not be one of the run's. Empty outside the run.
std::optional<Eigen::Isometry2d> RunFromVehicleAt(const Run& run, double time) {
  const auto after = std::ranges::lower_bound(run, time, {}, &LinkedFrame::time);
  if (after == run.begin() || after == run.end()) return std::nullopt;
  const LinkedFrame& before = *std::prev(after);
  return before.run_from_vehicle * Stretched(before.run_from_vehicle.inverse() * after->run_from_vehicle,
                                             (time - before.time) / (after->time - before.time));
}

// The point about a pixel in its camera's frame, triangulated with the run's other frames.
std::optional<v1::Tie::Sighting> Sight(const TrackedRun& tracked, int frame, const Eigen::Vector2d& pixel) {
  constexpr std::size_t kMinObservations = 3;
  constexpr double kMaxSquaredMiss = 25;
  const PatchTrack track = FollowPatch(tracked.run, tracked.view, frame, pixel);
  if (track.size() < kMinObservations) return std::nullopt;
  const Eigen::Vector3d position = Triangulate(tracked.bundle, track);
  const auto fits = [&](const Observation& seen) {
    return SquaredMiss(tracked.bundle, position, seen) < kMaxSquaredMiss;
  };
  if (!std::ranges::all_of(track, fits)) return std::nullopt;

  v1::Tie::Sighting sighting;
  sighting.set_keyframe(frame);
  *sighting.mutable_point() = ToProto(Eigen::Vector3d(tracked.bundle.chain_from_camera[frame].inverse() * position));
  return sighting;
}

std::optional<v1::Tie> TieAt(const TrackedRun& first, int frame, const TrackedRun& second,
                             const Eigen::Vector2d& ground) {
  const int other = NearestFrame(second, first.run[frame].time);
  const std::optional<Eigen::Isometry2d> run_from_other = RunFromVehicleAt(first.run, second.run[other].time);
  if (!run_from_other) return std::nullopt;
  const Eigen::Isometry2d frame_from_other = first.run[frame].run_from_vehicle.inverse() * *run_from_other;

  // The stated mounts may be centimetres out, hence the widest search.
  const Eigen::Vector2d pixel = first.view.PixelOf(ground);
  const auto match =
      MatchPatch({first.run[frame].picture.fine, first.view}, pixel, {second.run[other].picture.fine, second.view},
                 second.view.PixelOf(frame_from_other.inverse() * ground), frame_from_other.linear(), kMaxSearchRadius);
  if (!match) return std::nullopt;
  const auto in_first = Sight(first, frame, pixel);
  const auto in_second = Sight(second, other, match->pixel);
  if (!in_first || !in_second) return std::nullopt;

  v1::Tie tie;
  *tie.mutable_first() = *in_first;
  *tie.mutable_second() = *in_second;
  tie.set_sigma_m(kTieSigmaPx * std::max(first.view.MetresPerPixel(), second.view.MetresPerPixel()));
  return tie;
}

std::vector<v1::Tie> TiesBetween(const TrackedRun& first, const TrackedRun& second) {
  const Eigen::AlignedBox2d overlap = first.view.footprint().intersection(second.view.footprint());
  std::vector<v1::Tie> ties;
  if (first.frames == second.frames || overlap.isEmpty()) return ties;
  for (int frame = 0; frame < std::ssize(first.run); frame += kFrameStride) {
    for (int place = 1; place <= kTiesPerFrame; ++place) {
      // Along the overlap, and wandering over the middle half of its width.
      const Eigen::Vector2d share(place / (kTiesPerFrame + 1.0), 0.25 + std::fmod((frame + place) * 0.618, 1) / 2);
      if (auto tie = TieAt(first, frame, second, overlap.min() + overlap.sizes().cwiseProduct(share))) {
        ties.push_back(*std::move(tie));
      }
    }
  }
  return ties;
}

}  // namespace

std::vector<v1::Tie> FindTies(std::span<const TrackedRun> runs) {
  std::vector<v1::Tie> ties;
  for (std::size_t first = 0; first < runs.size(); ++first) {
    for (std::size_t second = first + 1; second < runs.size(); ++second) {
      for (v1::Tie& tie : TiesBetween(runs[first], runs[second])) {
        tie.mutable_first()->set_chain(first);
        tie.mutable_second()->set_chain(second);
        ties.push_back(std::move(tie));
      }
    }
  }
  return ties;
}

}  // namespace roadweave::odometry
