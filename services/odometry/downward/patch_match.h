#pragma once

#include <optional>

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "services/odometry/downward/ground_view.h"

namespace roadweave::odometry {

// A picture's grain, with the way it shows the road.
struct GrainView {
  const cv::Mat1b& grain;
  const GroundView& view;
};

struct PatchMatch {
  Eigen::Vector2d pixel;
  // The inverse of the pixel's covariance. It is small along an edge, and where the match is faint.
  Eigen::Matrix2d information;
};

// Whether a whole patch about this pixel is inside a picture, with `margin_px` to spare.
bool PatchFits(const Eigen::Vector2d& pixel, cv::Size size, int margin_px);

// Finds in `target` the patch of road about `source_pixel`, within `radius_px` of `expected_pixel`. The patch is first
// warped as a flat road would be by the two views and by `turn`, which takes directions on the target's ground to the
// source's. Empty when no place matches clearly.
std::optional<PatchMatch> MatchPatch(const GrainView& source, const Eigen::Vector2d& source_pixel,
                                     const GrainView& target, const Eigen::Vector2d& expected_pixel,
                                     const Eigen::Matrix2d& turn, int radius_px);

}  // namespace roadweave::odometry
