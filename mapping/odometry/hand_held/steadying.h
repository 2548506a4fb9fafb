#pragma once

#include <span>
#include <vector>

#include <Eigen/Geometry>

namespace roadweave::odometry {

// The poses of a vehicle that stands in for a walker: it rolls level on the plane z = 0, along a line that is straight
// over a few metres, and keeps abreast of the camera at each of its positions. It backs where the walker turns round.
std::vector<Eigen::Isometry3d> SteadyPath(std::span<const Eigen::Vector2d> positions_m);

}  // namespace roadweave::odometry
