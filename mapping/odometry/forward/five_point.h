#pragma once

#include <optional>
#include <vector>

#include "mapping/odometry/forward/step.h"

namespace roadweave::odometry::forward {

// One point's unit rays in two frames.
struct RayPair {
  Eigen::Vector3d reference;
  Eigen::Vector3d current;
  // Which of the reference frame's corners it is, if any.
  std::size_t corner = 0;
};

struct HeadingOptions {
  // The angle of a pixel.
  double pixel_rad = 0;
  // The speedometer reads 0, so only points that stand still in the world's picture are believed.
  bool standing = false;
};

struct HeadingFit {
  Heading heading;
  // The inverse covariance of a change, as Heading::Moved takes it.
  Matrix5d information;
  // 1 if the inliers flow as they do when driving forward, else -1.
  int sense = 1;
  std::vector<RayPair> inliers;
};

// Five-point motion inside RANSAC. Each sample is solved by Gauss-Newton from `guess`, which is many times faster than
// the closed form, has one answer where that has up to ten, and works on a plane and at a standstill.
//
// Traffic is outvoted in three ways: its points leave their epipolar lines, they flow the wrong way along them, or they
// ask for a direction in which a vehicle cannot move. Empty if too few pairs agree.
std::optional<HeadingFit> FitHeading(const std::vector<RayPair>& pairs, const Heading& guess,
                                     const HeadingOptions& options);

// A pair's two rays and the step between them make a triangle.
struct Triangle {
  // The sine of the angle at the point; negative in reverse.
  double parallax = 0;
  // The sines of the angles between each ray and the direction of travel.
  double reference_sine = 0;
  double current_sine = 0;
};

Triangle TriangleOf(const RayPair& pair, const Heading& heading);

}  // namespace roadweave::odometry::forward
