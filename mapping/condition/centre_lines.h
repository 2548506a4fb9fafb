#pragma once

#include <vector>

#include <opencv2/core/types.hpp>

namespace roadweave::condition {

// Paths of neighbouring cells along the middle of a connected patch: the longest, and then each branch that leaves the
// earlier ones by at least `shortest_branch` cells. Unlike a thinned mask, they have no spurs.
std::vector<std::vector<cv::Point>> TraceCentreLines(const std::vector<cv::Point>& patch, int shortest_branch);

}  // namespace roadweave::condition
