#include "mapping/odometry/forward/corners.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace roadweave::odometry::forward {
namespace {

constexpr double kCells = 320;
// Corners are sought at half size, where noise and JPEG's blocks have gone, in windows of this many pixels each way.
constexpr int kWindowPx = 6;
// The slope in a window's weakest direction, in grey levels per pixel, below which it shows only noise.
constexpr double kMinSlope = 0.7;

// Shi and Tomasi's measure: the smaller eigenvalue of the mean of the gradient's outer product.
double CornerStrength(const cv::Mat1b& pixels, cv::Point top_left) {
  int xx = 0;
  int xy = 0;
  int yy = 0;
  const auto stride = static_cast<std::ptrdiff_t>(pixels.step[0]);
  for (int row = 0; row < kWindowPx; ++row) {
    const std::uint8_t* pixel = &pixels(top_left.y + row, top_left.x);
    for (int column = 0; column < kWindowPx; ++column) {
      const int dx = pixel[column + 1] - pixel[column - 1];
      const int dy = pixel[column + stride] - pixel[column - stride];
      xx += dx * dx;
      xy += dx * dy;
      yy += dy * dy;
    }
  }
  const double spread = std::sqrt(1.0 * (xx - yy) * (xx - yy) + 4.0 * xy * xy);
  return (xx + yy - spread) / (8 * kWindowPx * kWindowPx);
}

std::optional<Corner> StrongestCorner(const Picture& half, const cv::Rect& cell) {
  constexpr int kStridePx = kWindowPx / 2 + 1;
  const cv::Rect starts = cell & cv::Rect(1, 1, half.pixels.cols - kWindowPx - 1, half.pixels.rows - kWindowPx - 1);
  double best = kMinSlope * kMinSlope;
  std::optional<cv::Point> found;
  for (int y = starts.y; y < starts.br().y; y += kStridePx) {
    for (int x = starts.x; x < starts.br().x; x += kStridePx) {
      if (const double strength = CornerStrength(half.pixels, {x, y}); strength > best) {
        best = strength;
        found = cv::Point(x, y);
      }
    }
  }
  if (!found) return std::nullopt;
  constexpr double kToCentre = (kWindowPx - 1) / 2.0;
  return Corner{.ray = half.lens.RayOf({found->x + kToCentre, found->y + kToCentre}).normalized()};
}

}  // namespace

Pyramid BuildPyramid(const Picture& grey) {
  Pyramid pyramid{grey};
  for (std::size_t level = 1; level < pyramid.size(); ++level) pyramid[level] = pyramid[level - 1].Halved();
  return pyramid;
}

bool IsBlank(const Pyramid& frame) {
  constexpr int kMinCorners = 12;
  const cv::Mat1b& pixels = frame[2].pixels;
  int corners = 0;
  for (int y = 1; y + kWindowPx < pixels.rows; y += kWindowPx) {
    for (int x = 1; x + kWindowPx < pixels.cols; x += kWindowPx) {
      if (CornerStrength(pixels, {x, y}) > kMinSlope * kMinSlope && ++corners == kMinCorners) return false;
    }
  }
  return true;
}

std::vector<Corner> SpreadCorners(const Pyramid& frame, const ForwardView& view, const std::vector<Corner>& tracked) {
  const Picture& half = frame[1];
  const int cell_px = std::max(kWindowPx, cvRound(std::sqrt(half.pixels.total() / kCells)));
  cv::Mat1b taken(half.pixels.rows / cell_px + 1, half.pixels.cols / cell_px + 1, uchar{0});

  std::vector<Corner> corners;
  for (const Corner& corner : tracked) {
    const Eigen::Vector2d pixel = half.lens.Project(corner.ray);
    const cv::Point cell(cvFloor(pixel.x() / cell_px), cvFloor(pixel.y() / cell_px));
    if (!cv::Rect({}, taken.size()).contains(cell) || taken(cell)) continue;
    taken(cell) = 1;
    corners.push_back(corner);
  }
  for (int row = 0; row < taken.rows; ++row) {
    for (int column = 0; column < taken.cols; ++column) {
      if (taken(row, column)) continue;
      const std::optional<Corner> corner = StrongestCorner(half, {column * cell_px, row * cell_px, cell_px, cell_px});
      if (corner && view.Sees(corner->ray)) corners.push_back(*corner);
    }
  }
  return corners;
}

}  // namespace roadweave::odometry::forward
