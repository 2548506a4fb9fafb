#pragma once

#include <optional>

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "mapping/odometry/downward/ground_view.h"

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

// Places a match more exactly, in grain that is twice as large as `view`'s. The pixels and the result stay those of
// `view`. Empty when that grain is too noisy or too blurred to match.
std::optional<PatchMatch> SharpenMatch(const GroundView& view, const cv::Mat1b& source,
                                       const Eigen::Vector2d& source_pixel, const cv::Mat1b& target,
                                       const Eigen::Vector2d& target_pixel, const Eigen::Matrix2d& turn);

}  // namespace roadweave::odometry
