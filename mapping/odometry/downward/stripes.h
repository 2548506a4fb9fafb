#pragma once

#include <opencv2/core/mat.hpp>

#include "mapping/odometry/downward/ground_view.h"

namespace roadweave::odometry {

// A lane line stays in one place in the picture, just as the vehicle's shadow does. What tells them apart is that the
// line is bright and narrow, and runs the whole length of the picture in the direction of travel. A dark stripe like
// that is the shadow of the camera's boom.
class StripeRemover {
 public:
  explicit StripeRemover(const GroundView& view);

  // The picture, times `gain`, with such stripes divided out. `course` is the road's unit direction on the ground.
  cv::Mat1f Remove(const cv::Mat1b& picture, float gain, const Eigen::Vector2d& course) const;

 private:
  GroundView view_;
  // The ground at each pixel, from the view's centre.
  cv::Mat2f ground_;
};

}  // namespace roadweave::odometry
