#pragma once

#include <optional>

#include <Eigen/Geometry>

#include "common/forward_view/picture.h"
#include "common/image/camera_frames.h"

namespace roadweave {

// What one camera that does not look down can see of the road during a segment. It decodes a few frames to find the
// bonnet. The frames must outlive it.
class ForwardView {
 public:
  explicit ForwardView(const CameraFrames& frames);

  const Eigen::Isometry3d& vehicle_from_camera() const { return vehicle_from_camera_; }
  // The vehicle's axes in the camera's frame, and the camera's height, as the rig states them.
  Eigen::Vector3d forward() const { return vehicle_from_camera_.linear().row(0); }
  Eigen::Vector3d up() const { return vehicle_from_camera_.linear().row(2); }
  double height_m() const { return vehicle_from_camera_.translation().z(); }

  // A small picture that is 255 where the world is seen, and 0 on the bonnet and all along its own border.
  const Picture& clear() const { return clear_; }
  bool Sees(const Eigen::Vector3d& ray) const;

  // The closest road that the camera sees in the direction it faces, in the vehicle's frame. Empty if it sees none.
  const std::optional<Eigen::Vector3d>& nearest_road() const { return nearest_road_; }

  // Wraps one channel of a frame that was decoded at this reduction.
  Picture PictureOf(const cv::Mat1b& pixels, int reduction) const;

 private:
  cv::Mat2f RoadFlow() const;
  void HideBonnet(const CameraFrames& frames, int reduction);
  std::optional<Eigen::Vector3d> FindNearestRoad() const;

  Lens lens_;
  float field_radius_;
  Eigen::Isometry3d vehicle_from_camera_;
  Picture clear_;
  std::optional<Eigen::Vector3d> nearest_road_;
};

// The least of the decoder's reductions that brings `size` down to `limit`, or else its greatest.
int ReductionFor(double size, double limit);

}  // namespace roadweave
