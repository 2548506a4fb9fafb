#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

namespace roadweave::condition {

// Cracks are looked for in cells of this size. Finer ones show only more of the stones.
inline constexpr double kCrackCellM = 0.0025;

struct CentreLine {
  // About 2.5 cm apart.
  std::vector<cv::Point> cells;
  double width_m = 0;
};

struct Cracks {
  // 255 or 0.
  cv::Mat1b mask;
  std::vector<CentreLine> lines;
};

// Finds what is long, narrow, crooked and darker than the road on both sides. The edge of paint or of a shadow is dark
// on one side only, and a seam or a pole's shadow is straight. `grey` has cells of kCrackCellM; `seen` is 255 or 0.
Cracks FindCracks(const cv::Mat1b& grey, const cv::Mat1b& seen);

// The mask for a photograph taken straight down, at the photograph's size.
cv::Mat1b CrackMaskOf(const cv::Mat1b& photograph, double pixel_m);

}  // namespace roadweave::condition
