#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mapping/vision/forward_view/picture.h"

// The rotation of "Monocular Visual Localization using Road Structural Features". Kerbs, markings, poles, buildings and
// even the traffic have edges that run along the road, across it or upright, so they show the road's axes in one frame.
namespace roadweave::odometry::forward {

// A straight edge, as the unit rays through its ends.
struct LineSegment {
  Eigen::Vector3d start;
  Eigen::Vector3d end;
};

// The longest first.
std::vector<LineSegment> FindLineSegments(const Picture& picture);

struct RoadAxes {
  // Its columns point along the road, to its left and up.
  Eigen::Matrix3d camera_from_road;
  double along_sigma_rad = 0;
  // Otherwise the roll about the road is only the expected one.
  bool roll_is_measured = false;
};

// Empty if the edges agree on no direction near the expected one, as in a bend or among trees.
std::optional<RoadAxes> FindRoadAxes(std::span<const LineSegment> segments, const Eigen::Matrix3d& expected,
                                     double pixel_rad);

}  // namespace roadweave::odometry::forward
