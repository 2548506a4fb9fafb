#pragma once

#include <string>

#include <opencv2/core/mat.hpp>

#include "mapping/tiling/address/tile_id.h"

// A picture is blue, green, red and alpha, all 0 where nothing was seen. Heights are metres, and NaN there.
// The settings favour speed, since somebody is waiting for the tile. Decoders throw if a file is damaged.
namespace roadweave::tile {

std::string EncodePng(const cv::Mat4b& picture);
cv::Mat4b DecodePng(const std::string& file);

// Lossy, but for the alpha.
std::string EncodeWebp(const cv::Mat4b& picture);

// Heights are rounded to 0.06 mm: the finer bits are noise, and do not compress.
inline constexpr float kHeightStepsPerM = 1 << 14;

// A float32 GeoTIFF.
std::string EncodeHeights(const cv::Mat1f& heights, const TileId& id);
cv::Mat1f DecodeHeights(const std::string& file);

}  // namespace roadweave::tile
