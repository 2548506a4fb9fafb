#include "services/reconstruction/forward/viewpoints.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::reconstruction::forward {
namespace {

// A keyframe that did not measure the road takes the plane that the rig states.
Viewpoint ViewpointOf(const v1::Keyframe& keyframe, const ForwardView& view) {
  const Eigen::Isometry3d chain_from_camera = FromProto(keyframe.chain_from_camera());
  const bool measured = keyframe.has_ground_normal() && keyframe.ground_distance_m() > 0;
  return {keyframe.time(), chain_from_camera,
          chain_from_camera.linear() * (measured ? FromProto(keyframe.ground_normal()) : view.up()),
          measured ? keyframe.ground_distance_m() : view.height_m()};
}

}  // namespace

std::vector<Run> SplitIntoRuns(const v1::Chain& chain, const ForwardView& view, double spacing_m) {
  const auto advance_m = [&](const Viewpoint& from, const Viewpoint& to) {
    return (from.chain_from_camera.linear() * view.forward()).dot(to.position() - from.position());
  };
  std::vector<Viewpoint> spaced;
  for (const v1::Keyframe& keyframe : chain.keyframes()) {
    const Viewpoint viewpoint = ViewpointOf(keyframe, view);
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
