#include "mapping/strip/block.h"

#include <cstdint>
#include <stdexcept>
#include <string>

#include <opencv2/core.hpp>
#include <zstd.h>

#include "common/base/input_error.h"
#include "common/image/codec.h"

namespace roadweave {
namespace {

constexpr double kReliefUnitM = 2e-5;
// At this quality the coding error is below a camera's own noise.
constexpr int kColourQuality = 94;
constexpr int kZstdLevel = 1;

std::string Compress(const cv::Mat1b& layer) {
  const cv::Mat1b bytes = layer.isContinuous() ? layer : layer.clone();
  std::string packed(ZSTD_compressBound(bytes.total()), '\0');
  const std::size_t size = ZSTD_compress(packed.data(), packed.size(), bytes.data, bytes.total(), kZstdLevel);
  if (ZSTD_isError(size)) throw std::runtime_error(ZSTD_getErrorName(size));
  return packed.substr(0, size);
}

cv::Mat1b Expand(const std::string& packed, cv::Size size) {
  cv::Mat1b bytes(size);
  if (ZSTD_decompress(bytes.data, bytes.total(), packed.data(), packed.size()) != bytes.total()) {
    throw InputError("a strip's layer is damaged: reprocess the drive");
  }
  return bytes;
}

// Relief is smooth, so each cell is stored as its difference from the one before: all the low bytes, then all the high
// ones, which are nearly constant.
cv::Mat1b ToDifferences(const cv::Mat1f& relief_m) {
  cv::Mat1s units;
  relief_m.convertTo(units, CV_16S, 1 / kReliefUnitM);
  const std::size_t count = units.total();
  cv::Mat1b bytes(2 * units.rows, units.cols);
  const std::int16_t* unit = units[0];
  std::int16_t before = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto difference = static_cast<std::uint16_t>(unit[i] - before + 0x80);
    before = unit[i];
    bytes.data[i] = difference & 0xff;
    bytes.data[count + i] = difference >> 8;
  }
  return bytes;
}

cv::Mat1f FromDifferences(const cv::Mat1b& bytes) {
  cv::Mat1f relief_m(bytes.rows / 2, bytes.cols);
  const std::size_t count = relief_m.total();
  float* height = relief_m[0];
  std::int16_t units = 0;
  for (std::size_t i = 0; i < count; ++i) {
    units = static_cast<std::int16_t>(units + (bytes.data[i] | bytes.data[count + i] << 8) - 0x80);
    height[i] = static_cast<float>(units * kReliefUnitM);
  }
  return relief_m;
}

}  // namespace

v1::StripBlock EncodeBlock(const BlockLayers& layers, int first_row) {
  v1::StripBlock block;
  block.set_first_row(first_row);
  block.set_rows(layers.colour.rows);
  block.set_colour(EncodeJpeg(layers.colour, kColourQuality));
  block.set_relief(Compress(ToDifferences(layers.relief_m)));
  block.set_weight(Compress(layers.weight));
  block.set_confidence(Compress(layers.confidence));
  return block;
}

BlockLayers DecodeBlock(const v1::Strip& strip, const v1::StripBlock& block) {
  const cv::Size size(static_cast<int>(strip.columns()), static_cast<int>(block.rows()));
  const cv::Mat colour = DecodeImage(block.colour(), size).pixels;
  if (colour.empty() || strip.relief_step() == 0) throw InputError("a strip's colour is damaged: reprocess the drive");
  const cv::Size coarse = size / static_cast<int>(strip.relief_step());
  return {.colour = colour,
          .relief_m = FromDifferences(Expand(block.relief(), {coarse.width, 2 * coarse.height})),
          .weight = Expand(block.weight(), coarse),
          .confidence = Expand(block.confidence(), coarse)};
}

}  // namespace roadweave
