#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <opencv2/core.hpp>

#include "common/image/simd/texture.h"

namespace roadweave::test {

// What the kernels' bilinear sampling should give, one value at a time.
inline double PlainSample(const cv::Mat& picture, double x, double y, int channel = 0) {
  x = std::clamp<double>(x, 0, picture.cols - kTextureMargin);
  y = std::clamp<double>(y, 0, picture.rows - 2);
  const int column = static_cast<int>(x);
  const int row = static_cast<int>(y);
  const auto along = [&](int in_row) {
    return std::lerp(picture.ptr(in_row, column)[channel], picture.ptr(in_row, column + 1)[channel], x - column);
  };
  return std::lerp(along(row), along(row + 1), y - row);
}

inline cv::Mat NoisePicture(cv::Size size, int channels, std::uint64_t seed) {
  cv::Mat picture(size, CV_8UC(channels));
  cv::RNG(seed).fill(picture, cv::RNG::UNIFORM, 0, 256);
  return picture;
}

}  // namespace roadweave::test
