#include "mapping/tiling/relief.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roadweave::tile {
namespace {

// A road is nearly flat, and at true scale would be an even grey.
constexpr double kExaggeration = 3;
// Drives that are not tied together differ in height by decimetres. A jump of more than this between neighbouring
// pixels, and steeper than any road, is taken for such a join and casts no shade.
constexpr double kSmallestJoinM = 0.05;
constexpr double kSteepestRoad = 0.4;

// From as many of the two neighbours as are on the same surface.
double Slope(float before, float here, float after, double pixel_m) {
  const double largest_step = std::max(kSmallestJoinM, kSteepestRoad * pixel_m);
  double rise = 0;
  int steps = 0;
  for (const double step : {here - before, after - here}) {
    if (std::isnan(step) || std::abs(step) > largest_step) continue;
    rise += step;
    ++steps;
  }
  return steps == 0 ? 0 : rise / (steps * pixel_m);
}

}  // namespace

cv::Mat4b ShadeRelief(const cv::Mat1f& heights_m, double pixel_m) {
  const cv::Rect inside({}, heights_m.size());
  const auto at = [&](int row, int column) { return inside.contains({column, row}) ? heights_m(row, column) : NAN; };
  cv::Mat4b shaded(heights_m.size(), cv::Vec4b());
  for (int row = 0; row < shaded.rows; ++row) {
    for (int column = 0; column < shaded.cols; ++column) {
      const float here = heights_m(row, column);
      if (std::isnan(here)) continue;
      const double east = kExaggeration * Slope(at(row, column - 1), here, at(row, column + 1), pixel_m);
      const double south = kExaggeration * Slope(at(row - 1, column), here, at(row + 1, column), pixel_m);
      // The cosine between the normal (-east, -south, 1) and a sun 45 degrees up, at (-1/2, -1/2, 1/sqrt 2).
      const double light = ((east + south) / 2 + 1 / std::numbers::sqrt2) / std::sqrt(east * east + south * south + 1);
      const auto grey = cv::saturate_cast<uchar>(255 * light);
      shaded(row, column) = {grey, grey, grey, 255};
    }
  }
  return shaded;
}

}  // namespace roadweave::tile
