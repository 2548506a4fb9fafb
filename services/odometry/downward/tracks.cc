#include "services/odometry/downward/tracks.h"

#include <algorithm>
#include <cmath>

#include <tbb/parallel_for.h>

#include "services/odometry/downward/patch_kernels.h"
#include "services/odometry/downward/patch_match.h"

namespace roadweave::odometry {
namespace {

// Over more frames, a patch changes its look enough to be matched falsely.
constexpr std::size_t kMaxTrackLength = 4;
// The first step must find the patch's parallax, which is 5 px in a deep pothole. Later steps repeat it.
constexpr int kFirstRadiusPx = 7;
constexpr int kLaterRadiusPx = 4;
constexpr int kSeedColumns = 8;
constexpr int kSeedRows = 6;

// Extends a track frame by frame in one direction of time.
void FollowOneWay(const Run& run, const GroundView& view, int direction, PatchTrack& track) {
  const Observation seed = track.front();
  const int other_end = track.back().frame;
  Eigen::Vector2d ground = view.GroundOf(seed.pixel);
  Eigen::Vector2d parallax = Eigen::Vector2d::Zero();
  int radius_px = kFirstRadiusPx;
  for (int frame = seed.frame + direction; frame >= 0 && frame < std::ssize(run); frame += direction) {
    if (track.size() == kMaxTrackLength || std::abs(frame - other_end) > kMaxTrackSteps) return;
    const Eigen::Isometry2d frame_from_run = run[frame].run_from_vehicle.inverse();
    const Eigen::Vector2d if_flat = frame_from_run * run[frame - direction].run_from_vehicle * ground;
    const Eigen::Matrix2d turn = (frame_from_run * run[seed.frame].run_from_vehicle).linear().transpose();
    const auto match = MatchPatch({run[seed.frame].picture.fine, view}, seed.pixel, {run[frame].picture.fine, view},
                                  view.PixelOf(if_flat + parallax), turn, radius_px);
    if (!match) {
      // The patch may be under a shadow's edge here, and clear again in the next frame.
      ground = if_flat + parallax;
      if (!view.footprint().contains(ground)) return;
      continue;
    }
    track.push_back({frame, match->pixel, match->information});
    ground = view.GroundOf(match->pixel);
    if (std::abs(frame - seed.frame) == 1) parallax = ground - if_flat;
    radius_px = kLaterRadiusPx;
  }
}

}  // namespace

PatchTrack FollowPatch(const Run& run, const GroundView& view, int frame, const Eigen::Vector2d& pixel) {
  PatchTrack track{{frame, pixel, Eigen::Matrix2d::Zero()}};
  FollowOneWay(run, view, 1, track);
  FollowOneWay(run, view, -1, track);
  if (track.size() < 2) return {};
  // The seed's noise is part of every match, so it is at least as good as the best of them.
  track.front().information =
      std::ranges::max(track, {}, [](const Observation& seen) { return seen.information.trace(); }).information;
  return track;
}

std::vector<PatchTrack> TrackPatches(const Run& run, const GroundView& view) {
  constexpr int kSeeds = kSeedColumns * kSeedRows;
  const Eigen::Array2d usable = Eigen::Array2d(view.size().width, view.size().height) - 2 * kPatchSize;
  std::vector<PatchTrack> tracks(run.size() * kSeeds);
  tbb::parallel_for(0, static_cast<int>(run.size()), [&](int frame) {
    // The grid moves from frame to frame (by the plastic number's sequence), so that tracks cover the whole lens.
    const Eigen::Array2d jitter(std::fmod(frame * 0.7549, 1), std::fmod(frame * 0.5698, 1));
    for (int seed = 0; seed < kSeeds; ++seed) {
      const Eigen::Array2d cell = Eigen::Array2d(seed % kSeedColumns, seed / kSeedColumns) + jitter;
      const Eigen::Vector2d pixel = kPatchSize + usable * cell / Eigen::Array2d(kSeedColumns, kSeedRows);
      tracks[frame * kSeeds + seed] = FollowPatch(run, view, frame, pixel);
    }
  });
  std::erase_if(tracks, [](const PatchTrack& track) { return track.empty(); });
  return tracks;
}

}  // namespace roadweave::odometry
