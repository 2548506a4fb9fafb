#pragma once

#include <string>

#include <opencv2/core/mat.hpp>

namespace roadweave::reconstruction {

// A tile is eight-bit grey, eight-bit red, green and blue, or float heights. These values mark its unseen cells.
inline constexpr int kNoColour = 0;
inline constexpr float kNoHeight = -9999;

cv::Mat UnseenTile(int side, int type);

// Fills `half` with the means of the seen cells in each two by two of `tile`.
void Halve(const cv::Mat& tile, cv::Mat half);

// As TIFF stores it: differenced (predictor 2 for colour, 3 for floats), then compressed with Zstandard.
std::string CompressTile(const cv::Mat& tile);

}  // namespace roadweave::reconstruction
