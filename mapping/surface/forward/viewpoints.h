#pragma once

#include <optional>
#include <vector>

#include "mapping/vision/forward_view/forward_view.h"
#include "proto/motion.pb.h"

namespace roadweave::reconstruction::forward {

// A keyframe, and the plane of the road that it maps.
struct Viewpoint {
  double time = 0;
  Eigen::Isometry3d chain_from_camera;
  // In the chain's frame, pointing up.
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  double height_m = 0;
  // The road's usual grey level in the frame, once that has been decoded.
  std::optional<float> brightness;

  Eigen::Vector3d position() const { return chain_from_camera.translation(); }
  // The point of the plane that is right above or below `point`.
  Eigen::Vector3d OnRoad(const Eigen::Vector3d& point) const {
    return point - normal * (normal.dot(point - position()) + height_m);
  }
  // Measured along the road from the camera's foot.
  double RangeTo(const Eigen::Vector3d& point) const { return normal.cross(point - position()).norm(); }
};

// Viewpoints from the rearmost to the foremost, whichever way the vehicle drove.
using Run = std::vector<Viewpoint>;

// Cuts the chain where the vehicle turns back, and keeps keyframes about `spacing_m` apart or more. Each run has two or
// more viewpoints, so a mere standstill gives none.
std::vector<Run> SplitIntoRuns(const v1::Chain& chain, const ForwardView& view, double spacing_m);

}  // namespace roadweave::reconstruction::forward
