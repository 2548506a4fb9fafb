#include "mapping/tiling/overlay.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "common/base/sha256.h"
#include "mapping/tiling/mask/numbers.h"
#include "mapping/tiling/tile_codec.h"

namespace roadweave::tile {
namespace {

constexpr int kVersionDigits = 32;
// Beyond any road, and near enough for differences of heights to fit 32 bits.
constexpr float kFurthestHeightM = 30'000;

using Numbers = std::vector<std::int32_t>;

std::size_t PixelsIn(const Mask& mask) {
  return std::accumulate(mask.begin(), mask.end(), std::size_t{0},
                         [](std::size_t sum, const Run& run) { return sum + run.end - run.first; });
}

template <typename Pixel, typename Measure>
void AppendValues(const Mask& mask, const cv::Mat_<Pixel>& layer, const Measure& measure, Numbers& values) {
  for (const Run& run : mask)
    std::transform(layer[0] + run.first, layer[0] + run.end, std::back_inserter(values), measure);
}

std::string PackDifferences(Numbers values) {
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  return PackNumbers(values);
}

Numbers UnpackDifferences(const std::string& packed, std::size_t count) {
  Numbers values = UnpackNumbers(packed, count);
  if (values.size() != count) throw std::runtime_error("an overlay does not fit its mask");
  // Unsigned, so that damage cannot overflow.
  std::partial_sum(values.begin(), values.end(), values.begin(), [](std::uint32_t sum, std::uint32_t difference) {
    return static_cast<std::int32_t>(sum + difference);
  });
  return values;
}

// Green, and then blue and red less green, which cost nothing in a grey picture.
std::string EncodeOrtho(const Mask& mask, const cv::Mat4b& ortho) {
  Numbers values;
  AppendValues(mask, ortho, [](const cv::Vec4b& pixel) { return pixel[1]; }, values);
  AppendValues(mask, ortho, [](const cv::Vec4b& pixel) { return pixel[0] - pixel[1]; }, values);
  AppendValues(mask, ortho, [](const cv::Vec4b& pixel) { return pixel[2] - pixel[1]; }, values);
  return PackDifferences(std::move(values));
}

std::vector<cv::Vec4b> DecodeOrtho(const std::string& packed, std::size_t count) {
  const Numbers values = UnpackDifferences(packed, 3 * count);
  std::vector<cv::Vec4b> pixels(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto green = static_cast<uchar>(values[i]);
    const auto beside_green = [&](int plane) {
      return static_cast<uchar>(green + static_cast<uchar>(values[plane * count + i]));
    };
    pixels[i] = {beside_green(1), green, beside_green(2), 255};
  }
  return pixels;
}

std::string EncodeElevation(const Mask& mask, const cv::Mat1f& elevation) {
  const auto steps = [](float height_m) {
    return cvRound(std::clamp(height_m, -kFurthestHeightM, kFurthestHeightM) * kHeightStepsPerM);
  };
  Numbers values;
  AppendValues(mask, elevation, steps, values);
  return PackDifferences(std::move(values));
}

std::vector<float> DecodeElevation(const std::string& packed, std::size_t count) {
  std::vector<float> heights_m(count);
  std::ranges::transform(UnpackDifferences(packed, count), heights_m.begin(),
                         [](std::int32_t steps) { return static_cast<float>(steps) / kHeightStepsPerM; });
  return heights_m;
}

}  // namespace

v1::Extent EncodedOverlays::Append(const std::string& part) {
  v1::Extent extent;
  extent.set_offset(bytes.size());
  extent.set_size(part.size());
  bytes += part;
  return extent;
}

void EncodedOverlays::Add(v1::StoredTile record, const OverlayPixels& pixels) {
  const Mask mask = MaskOf({pixels.details.data, pixels.details.total()});
  if (mask.empty()) return;
  const std::string ortho = EncodeOrtho(mask, pixels.layers.ortho);
  const std::string elevation = EncodeElevation(mask, pixels.layers.elevation);
  record.set_mask(EncodeMask(mask));
  *record.mutable_ortho()->mutable_extent() = Append(ortho);
  *record.mutable_elevation()->mutable_extent() = Append(elevation);
  record.set_version(Sha256(record.version() + record.mask() + ortho + elevation).substr(0, kVersionDigits));
  records.push_back(std::move(record));
}

Stack::Stack(std::vector<v1::StoredTile> overlays) : overlays_(std::move(overlays)) {
  int* uppermost = uppermost_[0];
  uchar* details = details_[0];
  for (const v1::StoredTile& overlay : overlays_) {
    const int index = static_cast<int>(masks_.size());
    for (const Run& run : masks_.emplace_back(DecodeMask(overlay.mask()))) {
      for (int pixel = run.first; pixel < run.end; ++pixel) {
        if (run.detail < details[pixel]) continue;
        details[pixel] = run.detail;
        uppermost[pixel] = index;
      }
    }
  }
}

std::vector<int> Stack::CountShown(const cv::Rect& pixels) const {
  std::vector<int> counts(overlays_.size());
  for (int row = pixels.y; row < pixels.br().y; ++row) {
    for (const int index : std::span(uppermost_[row] + pixels.x, pixels.width)) {
      if (index >= 0) ++counts[index];
    }
  }
  return counts;
}

template <typename Pixel, typename Decode>
void Stack::Paint(cv::Mat_<Pixel>& layer, const Decode& decode) const {
  const std::vector<int> shown = CountShown();
  const int* uppermost = uppermost_[0];
  Pixel* painted = layer[0];
  for (int index = 0; index < std::ssize(overlays_); ++index) {
    if (shown[index] == 0) continue;
    const std::vector<Pixel> values = decode(overlays_[index], PixelsIn(masks_[index]));
    auto value = values.begin();
    for (const Run& run : masks_[index]) {
      for (int pixel = run.first; pixel < run.end; ++pixel, ++value) {
        if (uppermost[pixel] == index) painted[pixel] = *value;
      }
    }
  }
}

cv::Mat4b Stack::Ortho(const PartReader& read) const {
  cv::Mat4b ortho = TilePixels::NoOrtho();
  Paint(ortho,
        [&](const v1::StoredTile& overlay, std::size_t count) { return DecodeOrtho(read(overlay.ortho()), count); });
  return ortho;
}

cv::Mat1f Stack::Elevation(const PartReader& read) const {
  cv::Mat1f elevation = TilePixels::NoElevation();
  Paint(elevation, [&](const v1::StoredTile& overlay, std::size_t count) {
    return DecodeElevation(read(overlay.elevation()), count);
  });
  return elevation;
}

std::string VersionOf(const std::vector<v1::StoredTile>& overlays) {
  // Raise it when the same overlays come to be drawn otherwise, since caches outlast a release.
  constexpr int kDrawingVersion = 1;
  std::string versions = std::to_string(kDrawingVersion);
  for (const v1::StoredTile& overlay : overlays) versions += overlay.version();
  return Sha256(versions).substr(0, kVersionDigits);
}

}  // namespace roadweave::tile
