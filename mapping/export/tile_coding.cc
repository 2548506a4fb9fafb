#include "mapping/export/tile_coding.h"

#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>

#include <opencv2/core.hpp>
#include <zstd.h>

namespace roadweave::reconstruction {
namespace {

void HalveColourRow(const std::uint8_t* upper, const std::uint8_t* lower, int channels, int cells, std::uint8_t* half) {
  static_assert(kNoColour == 0, "unseen cells must add nothing to a sum");
  // Division by 0 to 4, as a product.
  static constexpr std::array<int, 5> kReciprocal = {0, 65536, 32768, 21846, 16384};
  for (int cell = 0; cell < cells; ++cell, upper += 2 * channels, lower += 2 * channels) {
    const int seen = (upper[0] != 0) + (upper[channels] != 0) + (lower[0] != 0) + (lower[channels] != 0);
    for (int c = 0; c < channels; ++c) {
      *half++ = ((upper[c] + upper[channels + c] + lower[c] + lower[channels + c]) * kReciprocal[seen] + 32768) >> 16;
    }
  }
}

void HalveHeightRow(const float* upper, const float* lower, int cells, float* half) {
  for (int cell = 0; cell < cells; ++cell, upper += 2, lower += 2) {
    double sum = 0;
    int seen = 0;
    for (const float height : {upper[0], upper[1], lower[0], lower[1]}) {
      if (height == kNoHeight) continue;
      sum += height;
      ++seen;
    }
    half[cell] = seen > 0 ? static_cast<float>(sum / seen) : kNoHeight;
  }
}

// Each byte less the one `distance` before it in its row, modulo 256.
cv::Mat1b Differenced(const cv::Mat1b& bytes, int distance) {
  cv::Mat1b differences(bytes.size());
  const int columns = bytes.cols;
  for (int row = 0; row < bytes.rows; ++row) {
    const std::uint8_t* in = bytes[row];
    std::uint8_t* out = differences[row];
    std::copy_n(in, distance, out);
    for (int column = distance; column < columns; ++column) out[column] = in[column] - in[column - distance];
  }
  return differences;
}

// Each row as the most significant bytes of its floats, then the next, down to the least.
cv::Mat1b BytePlanes(const cv::Mat1f& tile) {
  cv::Mat1b planes(tile.rows, 4 * tile.cols);
  const auto plane = [&](int index) { return cv::Mat(planes.colRange(index * tile.cols, (index + 1) * tile.cols)); };
  std::array<cv::Mat, 4> by_address = {plane(3), plane(2), plane(1), plane(0)};
  cv::split(cv::Mat(tile.size(), CV_8UC4, tile.data, tile.step), by_address.data());
  return planes;
}

}  // namespace

cv::Mat UnseenTile(int side, int type) {
  return {side, side, type, cv::Scalar::all(type == CV_32F ? kNoHeight : kNoColour)};
}

void Halve(const cv::Mat& tile, cv::Mat half) {
  for (int row = 0; row < half.rows; ++row) {
    if (tile.type() == CV_32F) {
      HalveHeightRow(tile.ptr<float>(2 * row), tile.ptr<float>(2 * row + 1), half.cols, half.ptr<float>(row));
    } else {
      HalveColourRow(tile.ptr(2 * row), tile.ptr(2 * row + 1), tile.channels(), half.cols, half.ptr(row));
    }
  }
}

std::string CompressTile(const cv::Mat& tile) {
  // Asphalt is noise, in which searching harder finds nothing more.
  constexpr int kLevel = 1;
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  const cv::Mat1b bytes =
      tile.type() == CV_32F ? Differenced(BytePlanes(tile), 1) : Differenced(tile.reshape(1), tile.channels());
  cv::Mat1b packed(1, static_cast<int>(ZSTD_compressBound(bytes.total())));
  const std::size_t size =
      ZSTD_compressCCtx(context.get(), packed.data, packed.total(), bytes.data, bytes.total(), kLevel);
  if (ZSTD_isError(size)) throw std::runtime_error(ZSTD_getErrorName(size));
  return {packed.ptr<char>(), size};
}

}  // namespace roadweave::reconstruction
