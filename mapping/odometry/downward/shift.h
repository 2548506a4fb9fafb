#pragma once

#include <optional>
#include <span>

#include <Eigen/Geometry>

#include "mapping/vision/descriptor_matches.h"

namespace roadweave::odometry {

// Lengths are in the matches' own unit.
struct ShiftOptions {
  // Wide enough for the parallax of the road's relief, which a rigid shift does not model.
  double max_residual = 0;
  // The motion bound. The vehicle's own shadow stands still in the image, so matches that move less than this are
  // rejected however many of them agree.
  double min_length = 0;
  // The share by which the camera's height may differ between the frames, as the body bounces.
  double max_zoom = 0.05;
  int min_inliers = 5;
  // RANSAC stops once it has this chance of having drawn two inliers, given the best share of inliers so far.
  double confidence = 0.999;
  int max_draws = 2000;
};

struct Shift {
  // A turn, a move and a slight zoom.
  Eigen::Affine2d previous_from_current;
  int inliers = 0;

  // The rigid motion that takes one point of the current frame to the same place.
  Eigen::Isometry2d RigidAt(const Eigen::Vector2d& current) const;
};

// The motion of a plane, by SVD inside adaptive RANSAC. Empty when too few matches agree.
std::optional<Shift> EstimateShift(std::span<const Match> matches, const ShiftOptions& options);

}  // namespace roadweave::odometry
