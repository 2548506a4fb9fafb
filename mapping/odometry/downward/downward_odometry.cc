#include "mapping/odometry/downward/downward_odometry.h"

#include <utility>

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include "mapping/odometry/downward/across_shadows.h"
#include "mapping/odometry/downward/bundle_adjustment.h"
#include "mapping/odometry/downward/keyframes.h"
#include "mapping/odometry/downward/lighting.h"
#include "mapping/odometry/downward/ties.h"
#include "mapping/odometry/downward/tracked_run.h"

namespace roadweave::odometry {
namespace {

constexpr AdjustmentOptions kAdjustment;
// Ruts and the body's ride move the camera's mean height over a chain by a few millimetres.
constexpr double kChainScaleSigma = 0.003;

void AdjustRun(TrackedRun& tracked) {
  Adjust(tracked.view, kAdjustment, tracked.bundle);
  if (ExtendAcrossShadows(tracked.run, tracked.view, tracked.bundle))
    Readjust(tracked.view, kAdjustment, tracked.bundle);
}

v1::Chain ChainOf(const TrackedRun& tracked, const Illumination& illumination) {
  v1::Chain chain;
  chain.set_camera(tracked.frames->camera_index());
  *chain.mutable_lens() = ToProto(tracked.bundle.lens.Reduced(1.0 / tracked.view.reduction()));
  chain.set_scale(v1::Chain::CAMERA_HEIGHT);
  chain.set_scale_sigma(kChainScaleSigma);
  chain.set_curl_sigma_per_m(CurlSigmaPerM(kAdjustment, tracked.bundle));

  chain.mutable_lighting()->Add(illumination.lighting.begin(), illumination.lighting.end());
  for (v1::Keyframe& keyframe : KeyframesOf(tracked.run, tracked.view, tracked.bundle)) {
    keyframe.set_exposure(illumination.exposures[chain.keyframes_size()]);
    *chain.add_keyframes() = std::move(keyframe);
  }
  return chain;
}

}  // namespace

DownwardMotion TrackDownward(std::span<const CameraFrames* const> cameras) {
  std::vector<TrackedRun> runs;
  for (const CameraFrames* frames : cameras) {
    const GroundView view(frames->camera(), TrackingReduction(frames->camera()));
    for (Run& run : LinkFrames(*frames)) runs.push_back({frames, view, std::move(run)});
  }

  DownwardMotion motion{.chains = std::vector<v1::Chain>(runs.size())};
  tbb::parallel_for(std::size_t{0}, runs.size(), [&](std::size_t index) {
    TrackedRun& tracked = runs[index];
    tracked.bundle = StartBundle(tracked.run, tracked.view, TrackPatches(tracked.run, tracked.view));
    // The adjustment keeps only one thread busy.
    StillLight light;
    tbb::parallel_invoke([&] { AdjustRun(tracked); }, [&] { light = MeasureStillLight(tracked); });
    motion.chains[index] = ChainOf(tracked, WithExposures(light, tracked.bundle));
  });
  motion.ties = FindTies(runs);
  return motion;
}

}  // namespace roadweave::odometry
