#include "mapping/odometry/downward/tracks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>

#include <tbb/parallel_for.h>

#include "mapping/odometry/downward/light_change.h"
#include "mapping/odometry/downward/patch_kernels.h"
#include "mapping/odometry/downward/patch_match.h"

namespace roadweave::odometry {
namespace {

// Over more frames, a patch changes its look enough to be matched falsely.
constexpr std::size_t kMaxTrackLength = 4;
// The first step must find the patch's parallax, which is 5 px in a deep pothole. Later steps repeat it.
constexpr int kFirstRadiusPx = 7;
constexpr int kLaterRadiusPx = 4;
constexpr int kSeedColumns = 8;
constexpr int kSeedRows = 6;
constexpr int kSeeds = kSeedColumns * kSeedRows;

enum class Light { kAlike, kAny };

// What all the matches of one track must share.
struct Terms {
  Light light;
  // Whether they are placed by the sharp grain, which the first match settles.
  std::optional<bool> sharp;
};

// Finds the patch of `seed` in another frame. A match in another light is only as good as the light leaves it.
std::optional<Observation> Observe(const Run& run, const GroundView& view, const Observation& seed, int frame,
                                   const Eigen::Vector2d& expected_pixel, int radius_px, Terms& terms) {
  const Picture& source = run[seed.frame].picture;
  const Picture& target = run[frame].picture;
  if (!PatchFits(expected_pixel, view.size(), radius_px)) return std::nullopt;
  const bool lit_alike = PatchLight(source, seed.pixel).IsLike(PatchLight(target, expected_pixel));
  if (!lit_alike && terms.light == Light::kAlike) return std::nullopt;

  const Eigen::Matrix2d turn = (run[seed.frame].run_from_vehicle.inverse() * run[frame].run_from_vehicle).linear();
  std::optional<PatchMatch> match =
      MatchPatch({source.fine, view}, seed.pixel, {target.fine, view}, expected_pixel, turn, radius_px);
  if (!match) return std::nullopt;
  if (!lit_alike) {
    const Eigen::Matrix2d shift = std::pow(kGrainShiftBySunM / view.MetresPerPixel(), 2) * Eigen::Matrix2d::Identity();
    return Observation{frame, match->pixel, (match->information.inverse() + shift).inverse()};
  }
  // A lamp or a wet road changes the shading with the view. The smaller the grain, the less that moves it.
  if (terms.sharp.value_or(true)) {
    const auto sharper = SharpenMatch(view, source.sharp, seed.pixel, target.sharp, match->pixel, turn);
    if (!sharper && terms.sharp.has_value()) return std::nullopt;
    terms.sharp = sharper.has_value();
    if (sharper) match = sharper;
  }
  return Observation{frame, match->pixel, match->information};
}

// Extends a track frame by frame in one direction of time.
void FollowOneWay(const Run& run, const GroundView& view, int direction, Terms& terms, PatchTrack& track) {
  const Observation seed = track.front();
  const int other_end = track.back().frame;
  Eigen::Vector2d ground = view.GroundOf(seed.pixel);
  Eigen::Vector2d parallax = Eigen::Vector2d::Zero();
  int radius_px = kFirstRadiusPx;
  for (int frame = seed.frame + direction; frame >= 0 && frame < std::ssize(run); frame += direction) {
    if (track.size() == kMaxTrackLength || std::abs(frame - other_end) > kMaxTrackSteps) return;
    const Eigen::Vector2d if_flat =
        run[frame].run_from_vehicle.inverse() * run[frame - direction].run_from_vehicle * ground;
    const auto seen = Observe(run, view, seed, frame, view.PixelOf(if_flat + parallax), radius_px, terms);
    if (!seen) {
      // The patch may be under a shadow here, and clear again in the next frame.
      ground = if_flat + parallax;
      if (!view.footprint().contains(ground)) return;
      continue;
    }
    track.push_back(*seen);
    ground = view.GroundOf(seen->pixel);
    if (std::abs(frame - seed.frame) == 1) parallax = ground - if_flat;
    radius_px = kLaterRadiusPx;
  }
}

PatchTrack Follow(const Run& run, const GroundView& view, Light light, int frame, const Eigen::Vector2d& pixel) {
  PatchTrack track{{frame, pixel, Eigen::Matrix2d::Zero()}};
  Terms terms{.light = light};
  FollowOneWay(run, view, 1, terms, track);
  FollowOneWay(run, view, -1, terms, track);
  if (track.size() < 2) return {};
  // The seed's noise is part of every match, so it is at least as good as the best of them.
  track.front().information =
      std::ranges::max(track, {}, [](const Observation& seen) { return seen.information.trace(); }).information;
  return track;
}

// One grid of seeds, on each frame that too few tracks join to the next.
struct Seeding {
  int enough_tracks;
  Light light;
  // In cells of the grid.
  double offset;
};

// For each frame, how many tracks join it to the next. The last frame repeats the count before it.
std::vector<int> TracksPerStep(std::span<const PatchTrack> tracks, std::size_t frames) {
  std::vector<int> counts(frames);
  for (const PatchTrack& track : tracks) {
    const auto [first, last] = std::ranges::minmax(track, {}, &Observation::frame);
    for (int frame = first.frame; frame < last.frame; ++frame) ++counts[frame];
  }
  counts.back() = counts[frames - 2];
  return counts;
}

void AddTracks(const Run& run, const GroundView& view, const Seeding& seeding, std::vector<PatchTrack>& tracks) {
  const std::vector<int> counts = TracksPerStep(tracks, run.size());
  const Eigen::Array2d usable = Eigen::Array2d(view.size().width, view.size().height) - 2 * kPatchSize;
  const std::size_t before = tracks.size();
  tracks.resize(before + run.size() * kSeeds);
  tbb::parallel_for(0, static_cast<int>(run.size()), [&](int frame) {
    if (counts[frame] >= seeding.enough_tracks) return;
    // The grid moves from frame to frame (by the plastic number's sequence), so that tracks cover the whole lens.
    const Eigen::Array2d jitter(std::fmod(frame * 0.7549 + seeding.offset, 1),
                                std::fmod(frame * 0.5698 + seeding.offset, 1));
    for (int seed = 0; seed < kSeeds; ++seed) {
      const Eigen::Array2d cell = Eigen::Array2d(seed % kSeedColumns, seed / kSeedColumns) + jitter;
      const Eigen::Vector2d pixel = kPatchSize + usable * cell / Eigen::Array2d(kSeedColumns, kSeedRows);
      tracks[before + frame * kSeeds + seed] = Follow(run, view, seeding.light, frame, pixel);
    }
  });
  std::erase_if(tracks, [](const PatchTrack& track) { return track.empty(); });
}

}  // namespace

PatchTrack FollowPatch(const Run& run, const GroundView& view, int frame, const Eigen::Vector2d& pixel) {
  return Follow(run, view, Light::kAny, frame, pixel);
}

std::vector<PatchTrack> TrackPatches(const Run& run, const GroundView& view) {
  // In even light one grid joins each step by three times its seeds. Shadows cut tracks short, and further grids make
  // up for that. A patch is followed from sun to shade only where there is hardly any other.
  constexpr std::array kSeedings{Seeding{1, Light::kAlike, 0}, Seeding{2 * kSeeds, Light::kAlike, 0.5},
                                 Seeding{3 * kSeeds / 2, Light::kAlike, 0.25}, Seeding{kSeeds / 4, Light::kAny, 0.75}};
  std::vector<PatchTrack> tracks;
  for (const Seeding& seeding : kSeedings) AddTracks(run, view, seeding, tracks);
  return tracks;
}

}  // namespace roadweave::odometry
