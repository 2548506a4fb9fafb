#include "mapping/odometry/hand_held/hand_held_odometry.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "common/base/median.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "drive/on_foot.h"
#include "mapping/odometry/hand_held/steadying.h"
#include "mapping/odometry/hand_held/walk_adjustment.h"
#include "mapping/vision/lighting_picture.h"

namespace roadweave::odometry {
namespace {

// In camera heights. Over a shorter baseline, a tenth of a pixel is more than 2 mm of depth.
constexpr double kLeastReach = 0.1;
// Beyond this, what is measured along the road would matter, and a walk is taken to be level.
constexpr double kLongWalkM = 5;

int ReductionOf(const v1::Camera& camera) {
  // Corners are placed to a tenth of a pixel, and a video's finest detail is mostly its codec's.
  constexpr unsigned kLeastShortSidePx = 400;
  constexpr int kMostReduction = 8;
  const unsigned fits = std::min(camera.width(), camera.height()) / kLeastShortSidePx;
  return std::clamp(static_cast<int>(std::bit_floor(fits)), 1, kMostReduction);
}

Eigen::Vector3d UpOf(const Eigen::Isometry3d& level_from_camera) { return level_from_camera.linear().row(2); }

// Whether the camera tilted more than a vehicle's springs and a mount's error allow.
bool Sways(const Walk& walk, const v1::Camera& camera) {
  constexpr double kMountedRad = Radians(4);
  return std::ranges::any_of(walk.views, [&](const Walk::View& view) {
    return UpOf(view.walk_from_camera).dot(UpOf(VehicleFromCamera(camera))) < std::cos(kMountedRad);
  });
}

bool IsHandHeld(const std::vector<Walk>& walks, const CameraFrames& frames) {
  // A vehicle's frames are mostly too far apart to be followed as a video's are.
  double followed_s = 0;
  for (const Walk& walk : walks) followed_s += walk.views.back().frame->time - walk.views.front().frame->time;
  if (followed_s <= (frames.time(frames.size() - 1) - frames.time(0)) / 2) return false;

  // A whole drive of a picture's length or two is too short for the methods of a mounted camera, however steady.
  constexpr double kShortReach = 2;
  const bool is_short = frames.log().sequence() == 0 && walks.size() == 1 && ReachOf(walks.front()) < kShortReach;
  return is_short || std::ranges::any_of(walks, [&](const Walk& walk) { return Sways(walk, frames.camera()); });
}

// How bright the usual road is in each view, chained from the corners that neighbours share.
std::vector<double> RoadLevels(const Walk& walk) {
  std::vector<double> levels = {1};
  std::vector<double> road;
  for (std::size_t view = 1; view < walk.views.size(); ++view) {
    std::vector<double> ratios = {1};
    ForSharedCorners(
        *walk.views[view - 1].frame, *walk.views[view].frame,
        [&](const Corner& before, const Corner& now) { ratios.push_back(now.brightness / before.brightness); });
    levels.push_back(levels.back() * Median(std::move(ratios)));
  }
  for (std::size_t view = 0; view < walk.views.size(); ++view) {
    for (const Corner& corner : walk.views[view].frame->corners) road.push_back(corner.brightness / levels[view]);
  }
  const double usual = Median(std::move(road));
  for (double& level : levels) level *= usual;
  return levels;
}

// A phone takes out its own vignetting, and nothing else stands still in its picture.
v1::Lighting EvenLighting(const v1::Camera& camera, double time, int reduction, double brightness) {
  const cv::Size size = cv::Size(static_cast<int>(camera.width()), static_cast<int>(camera.height())) / reduction;
  return EncodeLighting(cv::Mat1b(size, cvRound(kLightingCodeScale * std::sqrt(brightness))), time, reduction);
}

v1::Chain SteadiedChain(const Walk& walk, const CameraFrames& frames) {
  // A square number, so that the lighting's code holds it exactly.
  constexpr double kLightingLevel = 100;
  constexpr double kStepSigma = 1e-3;
  const Matrix6d step_covariance = kStepSigma * kStepSigma * Matrix6d::Identity();
  const Eigen::Isometry3d mount = VehicleFromCamera(frames.camera());
  const double height_m = mount.translation().z();
  std::vector<Eigen::Vector2d> positions_m;
  positions_m.reserve(walk.views.size());
  for (const Walk::View& view : walk.views)
    positions_m.emplace_back(height_m * view.walk_from_camera.translation().head<2>());
  const std::vector<Eigen::Isometry3d> path = SteadyPath(positions_m);
  const std::vector<double> levels = RoadLevels(walk);

  v1::Chain chain;
  chain.set_camera(frames.camera_index());
  *chain.mutable_lens() = frames.camera().lens();
  chain.set_scale(v1::Chain::CAMERA_HEIGHT);
  chain.set_scale_sigma(kStepSigma);
  chain.set_curl_sigma_per_m(kStepSigma);
  *chain.add_lighting() =
      EvenLighting(frames.camera(), walk.views.front().frame->time, 2 * ReductionOf(frames.camera()), kLightingLevel);
  for (std::size_t view = 0; view < walk.views.size(); ++view) {
    const auto& [frame, walk_from_camera] = walk.views[view];
    const Eigen::Isometry3d steady = path[view] * MakeTransform(mount.linear(), {0, 0, height_m});
    v1::Keyframe& keyframe = *chain.add_keyframes();
    keyframe.set_time(frame->time);
    *keyframe.mutable_chain_from_camera() = ToProto(steady);
    *keyframe.mutable_sway() =
        ToProto(steady.inverse() * MakeTransform(walk_from_camera.linear(), height_m * walk_from_camera.translation()));
    if (view > 0) keyframe.mutable_step_covariance()->Add(step_covariance.data(), step_covariance.data() + 36);
    *keyframe.mutable_ground_normal() = ToProto(UpOf(mount));
    keyframe.set_ground_distance_m(height_m);
    keyframe.set_exposure(levels[view] / kLightingLevel);
  }
  return chain;
}

}  // namespace

bool AddHandHeldChains(const CameraFrames& frames, v1::Motion& motion) {
  const v1::Camera& camera = frames.camera();
  if (frames.size() < 2 || !drive::MayBeOnFoot(frames.log(), frames.time(0), frames.time(frames.size() - 1))) {
    return false;
  }
  const std::vector<CornerRun> runs = FollowCorners(frames, ReductionOf(camera));
  const Lens lens = FromProto(camera.lens()).Reduced(ReductionOf(camera));
  std::vector<Walk> walks;
  walks.reserve(runs.size());
  for (const CornerRun& run : runs) walks.push_back(StartWalk(run, lens, UpOf(VehicleFromCamera(camera))));
  if (!IsHandHeld(walks, frames)) return false;

  const auto warn = [&](std::string_view warning) {
    if (std::ranges::count(motion.warnings(), warning) == 0) motion.add_warnings(std::string(warning));
  };
  for (Walk& walk : walks) {
    if (ReachOf(walk) < kLeastReach) continue;
    KeepKeyframes(walk);
    // Beyond this the frames do not show one rigid scene through one lens.
    constexpr double kMostMissPx = 0.6;
    if (AdjustWalk(walk) > kMostMissPx) {
      warn(
          "the hand-held frames fit one another poorly, so depths may be wrong; check the field of view, switch "
          "stabilisation off, and move more slowly");
    }
    if (ReachOf(walk) * camera.position().z() > kLongWalkM) {
      warn(
          "the camera was carried by hand, so the road is taken to be level; trust its potholes, but not its "
          "roughness, ruts or grade");
    }
    *motion.add_chains() = SteadiedChain(walk, frames);
  }
  if (motion.chains_size() > 1) {
    warn(
        "the hand-held camera lost sight of the road, so the map's parts may not fit and a pothole may be listed "
        "twice; "
        "move more slowly");
  } else if (motion.chains().empty()) {
    warn(
        "the camera moved by under a tenth of its height, which shows no depth; carry it half a metre over the road, "
        "as turning it is not enough");
  }
  return true;
}

}  // namespace roadweave::odometry
