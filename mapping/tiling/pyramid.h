#pragma once

#include <limits>

#include <opencv2/core/mat.hpp>

#include "mapping/tiling/address/tile_id.h"

namespace roadweave::tile {

// A tile's two layers, as tile_codec.h describes them. A new one shows nothing.
struct TilePixels {
  cv::Mat4b ortho = cv::Mat4b(kSidePx, kSidePx, cv::Vec4b());
  cv::Mat1f elevation = cv::Mat1f(kSidePx, kSidePx, std::numeric_limits<float>::quiet_NaN());
};

// Draws a tile at half size into its quarter of its parent. A pixel is the mean of those of its four that were seen,
// and is seen if any was, so that a thin road stays visible at every zoom.
void DrawIntoParent(const TilePixels& child, const TileId& child_id, TilePixels& parent);

// The part of a tile's layer that one of its descendants covers, at full size. Empty if that shows nothing.
cv::Mat4b Enlarge(const cv::Mat4b& ortho, const TileId& id, const TileId& descendant);
cv::Mat1f Enlarge(const cv::Mat1f& elevation, const TileId& id, const TileId& descendant);

}  // namespace roadweave::tile
