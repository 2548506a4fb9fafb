#pragma once

#include <cstdint>

#include <opencv2/core/mat.hpp>

namespace roadweave {

// Sampling reads four bytes at a time, so it stays this many pixels from the right edge.
inline constexpr int kTextureMargin = 4;

// An eight-bit picture as the kernels see it. It does not own the pixels.
struct Texture {
  Texture() = default;
  explicit Texture(const cv::Mat& pixels)
      : bytes(pixels.data), stride(static_cast<int>(pixels.step[0])), width(pixels.cols), height(pixels.rows) {}

  const std::uint8_t* bytes = nullptr;
  int stride = 0;
  int width = 0;
  int height = 0;
};

}  // namespace roadweave
