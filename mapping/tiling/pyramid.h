#pragma once

#include <limits>

#include <opencv2/core/mat.hpp>

#include "mapping/tiling/address/tile_id.h"

namespace roadweave::tile {

// A tile's two layers, as tile_codec.h describes them. A new one shows nothing.
struct TilePixels {
  static cv::Mat4b NoOrtho() { return cv::Mat4b::zeros(kSidePx, kSidePx); }
  static cv::Mat1f NoElevation() {
    return cv::Mat(kSidePx, kSidePx, CV_32F, cv::Scalar(std::numeric_limits<float>::quiet_NaN()));
  }

  cv::Mat4b ortho = NoOrtho();
  cv::Mat1f elevation = NoElevation();
};

// 255 where a layer shows something, else 0.
cv::Mat1b SeenIn(const cv::Mat4b& ortho);
cv::Mat1b SeenIn(const cv::Mat1f& elevation);

// The pixels of its parent that a tile covers.
cv::Rect QuarterOf(const TileId& child);

// Draws a tile at half size into its quarter of its parent. A pixel is the mean of those of its four that were seen,
// and is seen if any was, so that a thin road stays visible at every zoom.
void DrawIntoParent(const TilePixels& child, const TileId& child_id, TilePixels& parent);

// The part of a tile's layer that one of its descendants covers, at full size. Empty if that shows nothing.
cv::Mat4b Enlarge(const cv::Mat4b& ortho, const TileId& id, const TileId& descendant);
cv::Mat1f Enlarge(const cv::Mat1f& elevation, const TileId& id, const TileId& descendant);

}  // namespace roadweave::tile
