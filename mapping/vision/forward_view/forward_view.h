#pragma once

#include <optional>

#include <Eigen/Geometry>

#include "drive/frames/camera_frames.h"
#include "mapping/vision/forward_view/picture.h"

namespace roadweave {

// Which way up a camera hangs: as its rig states, or half a turn about its axis from that.
enum class WayUp { kAsStated, kInverted };

// The lens that takes rays in the camera's stated frame to the pixels that it recorded. An inverted camera's has
// negative focal lengths, so that its poses fit the stated mount and no later stage has to know.
v1::Lens LensWhenHung(v1::Lens lens, WayUp way_up);
WayUp WayUpOf(const v1::Lens& hung_lens);

// What one camera that does not look down can see of the road during a segment. It decodes a few frames to find the
// bonnet. The frames must outlive it.
class ForwardView {
 public:
  explicit ForwardView(const CameraFrames& frames, WayUp way_up = WayUp::kAsStated);

  WayUp way_up() const { return way_up_; }
  const Eigen::Isometry3d& vehicle_from_camera() const { return vehicle_from_camera_; }
  // The vehicle's axes in the camera's frame, and the camera's height, as the rig states them.
  Eigen::Vector3d forward() const { return vehicle_from_camera_.linear().row(0); }
  Eigen::Vector3d up() const { return vehicle_from_camera_.linear().row(2); }
  double height_m() const { return vehicle_from_camera_.translation().z(); }
  // Ahead or back, rather than aside.
  bool FacesAlongRoad() const;

  // A small picture that is 255 where the world is seen, and 0 on the bonnet and all along its own border.
  const Picture& clear() const { return clear_; }
  bool Sees(const Eigen::Vector3d& ray) const;

  // The closest road that the camera sees in the direction it faces, in the vehicle's frame. Empty if it sees none.
  const std::optional<Eigen::Vector3d>& nearest_road() const { return nearest_road_; }
  // From the camera itself to that point, which must exist. So it is never 0.
  double nearest_range_m() const { return (*nearest_road_ - vehicle_from_camera_.translation()).norm(); }

  // Wraps one channel of a frame that was decoded at this reduction, and turns it the stated way up.
  Picture PictureOf(const cv::Mat1b& pixels, int reduction) const;

 private:
  cv::Mat2f RoadFlow() const;
  void HideBonnet(const CameraFrames& frames, int reduction);
  std::optional<Eigen::Vector3d> FindNearestRoad() const;

  WayUp way_up_;
  Lens lens_;
  float field_radius_;
  Eigen::Isometry3d vehicle_from_camera_;
  Picture clear_;
  std::optional<Eigen::Vector3d> nearest_road_;
};

// The least of the decoder's reductions that brings `size` down to `limit`, or else its greatest.
int ReductionFor(double size, double limit);

}  // namespace roadweave
