#include "mapping/tiling/pyramid.h"

#include <algorithm>
#include <cmath>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

namespace roadweave::tile {
namespace {

constexpr float kUnseen = std::numeric_limits<float>::quiet_NaN();
constexpr int kHalfPx = kSidePx / 2;

cv::Vec4b MeanOfSeen(const std::array<cv::Vec4b, 4>& pixels) {
  // Unseen pixels are all 0, so they add nothing.
  cv::Vec4i sum;
  for (const cv::Vec4b& pixel : pixels) sum += pixel;
  const int seen = sum[3] / 255;
  if (seen == 0) return {};
  const auto mean = [&](int channel) { return static_cast<uchar>((sum[channel] + seen / 2) / seen); };
  return {mean(0), mean(1), mean(2), 255};
}

float MeanOfSeen(const std::array<float, 4>& heights) {
  double sum = 0;
  int seen = 0;
  for (const float height : heights) {
    if (std::isnan(height)) continue;
    sum += height;
    ++seen;
  }
  return seen == 0 ? kUnseen : static_cast<float>(sum / seen);
}

template <typename Pixel>
void Halve(const cv::Mat_<Pixel>& whole, cv::Mat_<Pixel> half) {
  for (int row = 0; row < kHalfPx; ++row) {
    const Pixel* upper = whole[2 * row];
    const Pixel* lower = whole[2 * row + 1];
    for (int column = 0; column < kHalfPx; ++column, upper += 2, lower += 2) {
      half(row, column) = MeanOfSeen(std::array{upper[0], upper[1], lower[0], lower[1]});
    }
  }
}

// Interpolates float planes that are 0 where unseen, and whose last is 1 where seen. Dividing by that plane keeps the
// unseen from darkening or lowering the edge. The result is NaN where unseen, and empty if it all is.
cv::Mat EnlargeSeen(const cv::Mat& planes, const TileId& id, const TileId& descendant) {
  const int levels = descendant.z - id.z;
  const double scale = std::ldexp(1.0, -levels);
  const auto offset = [&](int tiles) { return (tiles * kSidePx + 0.5) * scale - 0.5; };
  const cv::Matx23d source_from_result(scale, 0, offset(descendant.x - (id.x << levels)),  //
                                       0, scale, offset(descendant.y - (id.y << levels)));
  cv::Mat result;
  cv::warpAffine(planes, result, source_from_result, {kSidePx, kSidePx}, cv::INTER_LINEAR | cv::WARP_INVERSE_MAP,
                 cv::BORDER_REPLICATE);

  bool any_seen = false;
  const int channels = result.channels();
  for (std::size_t index = 0; index < result.total(); ++index) {
    float* pixel = result.ptr<float>() + index * channels;
    const float seen = pixel[channels - 1];
    any_seen |= seen >= 0.5F;
    for (int channel = 0; channel < channels; ++channel)
      pixel[channel] = seen >= 0.5F ? pixel[channel] / seen : kUnseen;
  }
  return any_seen ? result : cv::Mat();
}

}  // namespace

cv::Mat1b SeenIn(const cv::Mat4b& ortho) {
  cv::Mat1b alpha;
  cv::extractChannel(ortho, alpha, 3);
  return alpha;
}

cv::Mat1b SeenIn(const cv::Mat1f& elevation) {
  cv::Mat1b seen(elevation.size());
  for (int row = 0; row < seen.rows; ++row) {
    std::transform(elevation[row], elevation[row] + seen.cols, seen[row],
                   [](float height) { return std::isnan(height) ? 0 : 255; });
  }
  return seen;
}

cv::Rect QuarterOf(const TileId& child) { return {child.x % 2 * kHalfPx, child.y % 2 * kHalfPx, kHalfPx, kHalfPx}; }

void DrawIntoParent(const TilePixels& child, const TileId& child_id, TilePixels& parent) {
  const cv::Rect quarter = QuarterOf(child_id);
  Halve(child.ortho, parent.ortho(quarter));
  Halve(child.elevation, parent.elevation(quarter));
}

cv::Mat4b Enlarge(const cv::Mat4b& ortho, const TileId& id, const TileId& descendant) {
  cv::Mat planes;
  ortho.convertTo(planes, CV_32F, 1.0 / 255);
  planes = EnlargeSeen(planes, id, descendant);
  if (planes.empty()) return {};
  cv::patchNaNs(planes, 0);
  cv::Mat4b enlarged;
  planes.convertTo(enlarged, CV_8U, 255);
  return enlarged;
}

cv::Mat1f Enlarge(const cv::Mat1f& elevation, const TileId& id, const TileId& descendant) {
  cv::Mat2f planes(elevation.size());
  std::ranges::transform(elevation, planes.begin(),
                         [](float height) { return std::isnan(height) ? cv::Vec2f() : cv::Vec2f(height, 1); });
  const cv::Mat result = EnlargeSeen(planes, id, descendant);
  cv::Mat1f enlarged;
  if (!result.empty()) cv::extractChannel(result, enlarged, 0);
  return enlarged;
}

}  // namespace roadweave::tile
