#include "mapping/surface/forward/viewpoints.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::reconstruction::forward {
namespace {

bool MeasuredRoad(const v1::Keyframe& keyframe) {
  return keyframe.has_ground_normal() && keyframe.ground_distance_m() > 0;
}

// The mean of those that were measured, or else the rig's.
double CameraHeight(const v1::Chain& chain, const ForwardView& view) {
  double sum_m = 0;
  int count = 0;
  for (const v1::Keyframe& keyframe : chain.keyframes()) {
    if (!MeasuredRoad(keyframe)) continue;
    sum_m += keyframe.ground_distance_m();
    ++count;
  }
  return count > 0 ? sum_m / count : view.height_m();
}

// The road runs beside the camera's path, however the body pitches and the rig errs. The rig gives only the crossfall.
Eigen::Vector3d NormalByPath(const std::vector<Viewpoint>& path, std::size_t index, const Eigen::Vector3d& up) {
  constexpr double kEachWayM = 5;
  constexpr double kMinChordM = 1;
  const auto is_near = [&](std::size_t other) {
    return (path[other].position() - path[index].position()).norm() < kEachWayM;
  };
  std::size_t first = index;
  std::size_t last = index;
  while (first > 0 && is_near(first)) --first;
  while (last + 1 < path.size() && is_near(last)) ++last;
  const Eigen::Vector3d chord = path[last].position() - path[first].position();
  const Eigen::Vector3d by_rig = path[index].chain_from_camera.linear() * up;
  return chord.norm() < kMinChordM ? by_rig : chord.cross(by_rig).cross(chord).normalized();
}

std::vector<Viewpoint> ViewpointsOf(const v1::Chain& chain, const ForwardView& view) {
  std::vector<Viewpoint> path;
  for (const v1::Keyframe& keyframe : chain.keyframes()) {
    path.push_back({.time = keyframe.time(), .chain_from_camera = FromProto(keyframe.chain_from_camera())});
  }
  const double usual_height_m = CameraHeight(chain, view);
  for (std::size_t i = 0; i < path.size(); ++i) {
    const v1::Keyframe& keyframe = chain.keyframes(static_cast<int>(i));
    if (MeasuredRoad(keyframe)) {
      path[i].normal = path[i].chain_from_camera.linear() * FromProto(keyframe.ground_normal());
      path[i].height_m = keyframe.ground_distance_m();
    } else {
      path[i].normal = NormalByPath(path, i, view.up());
      path[i].height_m = usual_height_m;
    }
  }
  return path;
}

}  // namespace

std::vector<Run> SplitIntoRuns(const v1::Chain& chain, const ForwardView& view, double spacing_m) {
  const auto advance_m = [&](const Viewpoint& from, const Viewpoint& to) {
    return (from.chain_from_camera.linear() * view.forward()).dot(to.position() - from.position());
  };
  std::vector<Viewpoint> spaced;
  for (const Viewpoint& viewpoint : ViewpointsOf(chain, view)) {
    if (spaced.empty() || std::abs(advance_m(spaced.back(), viewpoint)) >= spacing_m) spaced.push_back(viewpoint);
  }

  std::vector<Run> runs;
  for (std::size_t first = 0; first + 1 < spaced.size();) {
    const bool forward = advance_m(spaced[first], spaced[first + 1]) > 0;
    std::size_t last = first + 1;
    while (last + 1 < spaced.size() && (advance_m(spaced[last], spaced[last + 1]) > 0) == forward) ++last;
    Run& run = runs.emplace_back(spaced.begin() + first, spaced.begin() + last + 1);
    if (!forward) std::ranges::reverse(run);
    first = last;
  }
  return runs;
}

}  // namespace roadweave::reconstruction::forward
