#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mapping/odometry/forward/step.h"
#include "mapping/vision/forward_view/forward_view.h"

namespace roadweave::odometry::forward {

// A grey frame at full, half, quarter and eighth size.
using Pyramid = std::array<Picture, 4>;

Pyramid BuildPyramid(const Picture& grey);

// Washed out, black or fogged, so that it is not worth the search for a match.
bool IsBlank(const Pyramid& frame);

// A point worth tracking, in one frame.
struct Corner {
  // A unit vector.
  Eigen::Vector3d ray;
  // From the step that led to this frame, where that could tell.
  std::optional<double> inverse_range_per_m;
  // The angle between that step's two rays, which says how well it could.
  double parallax = 0;
};

// At most one corner in each cell of a grid, so that no vehicle gets more votes than its share of the picture. Tracked
// corners keep their cells, and the others get their strongest new one.
std::vector<Corner> SpreadCorners(const Pyramid& frame, const ForwardView& view, const std::vector<Corner>& tracked);

}  // namespace roadweave::odometry::forward
