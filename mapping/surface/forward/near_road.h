#pragma once

#include <optional>

#include "mapping/surface/forward/viewpoints.h"

namespace roadweave::reconstruction::forward {

// A grid on the nearest few metres of road that a viewpoint sees. Its rows lie across the way that the camera faces.
class NearRoad {
 public:
  static constexpr double kColumnM = 0.025;

  // The view must see road, and outlive it.
  NearRoad(const Viewpoint& viewpoint, const ForwardView& view, double half_width_m);

  // In the chain's frame.
  const Eigen::Vector3d& centre() const { return centre_; }

  // What a picture taken from anywhere shows of it, and where it shows it at all. Columns count to the left.
  cv::Mat1f Sample(const Picture& picture, const Viewpoint& from) const;
  cv::Mat1b SeenFrom(const Viewpoint& from) const;

 private:
  const ForwardView& view_;
  cv::Size size_;
  Eigen::Vector3d centre_;
  Eigen::Matrix3d chain_from_grid_;
};

// The median grey level of the lane just in front of the camera.
std::optional<float> RoadBrightness(const Picture& grey, const Viewpoint& viewpoint, const ForwardView& view);

}  // namespace roadweave::reconstruction::forward
