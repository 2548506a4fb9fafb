#include "common/image/codec.h"

#include <cstdint>
#include <memory>
#include <stdexcept>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <turbojpeg.h>

#include "common/image/jpeg_decoder.h"

namespace roadweave {
namespace {

using TurboHandle = std::unique_ptr<void, decltype(&tjDestroy)>;

const std::uint8_t* BytesOf(std::string_view file) { return reinterpret_cast<const std::uint8_t*>(file.data()); }

cv::Size ReducedSize(cv::Size size, int reduction) {
  return {(size.width + reduction - 1) / reduction, (size.height + reduction - 1) / reduction};
}

DecodedImage DecodePng(std::string_view file, cv::Size expected_size, const DecodeOptions& options) {
  constexpr std::size_t kWidthOffset = 16;
  if (file.size() < kWidthOffset + 8) return {.fault = FrameFault::kCorrupt};
  const auto big_endian_at = [bytes = BytesOf(file)](std::size_t at) {
    return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
  };
  if (cv::Size(big_endian_at(kWidthOffset), big_endian_at(kWidthOffset + 4)) != expected_size) {
    return {.fault = FrameFault::kWrongSize};
  }

  cv::Mat pixels = cv::imdecode(cv::_InputArray(BytesOf(file), static_cast<int>(file.size())),
                                options.as_grey ? cv::IMREAD_GRAYSCALE : cv::IMREAD_ANYCOLOR);
  if (pixels.empty()) return {.fault = FrameFault::kCorrupt};
  if (options.reduction > 1) {
    const cv::Size reduced = ReducedSize(pixels.size(), options.reduction);
    cv::copyMakeBorder(pixels, pixels, 0, reduced.height * options.reduction - pixels.rows, 0,
                       reduced.width * options.reduction - pixels.cols, cv::BORDER_REPLICATE);
    cv::resize(pixels, pixels, reduced, 0, 0, cv::INTER_AREA);
  }
  return {.pixels = pixels};
}

}  // namespace

DecodedImage DecodeImage(std::string_view file, cv::Size expected_size, const DecodeOptions& options) {
  if (file.empty()) return {.fault = FrameFault::kMissing};
  // All of the signature and the first chunk's head. OpenCV picks a decoder by content, and some of them open the
  // paths and addresses that a file names.
  constexpr std::string_view kPngStart("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 16);
  return file.starts_with(kPngStart) ? DecodePng(file, expected_size, options)
                                     : DecodeJpeg(file, expected_size, options);
}

std::string EncodeJpeg(const cv::Mat& pixels, int quality) {
  const TurboHandle encoder(tjInitCompress(), tjDestroy);
  const bool grey = pixels.channels() == 1;
  std::uint8_t* file = nullptr;
  unsigned long size = 0;
  const int status = tjCompress2(encoder.get(), pixels.data, pixels.cols, static_cast<int>(pixels.step), pixels.rows,
                                 grey ? TJPF_GRAY : TJPF_BGR, &file, &size, grey ? TJSAMP_GRAY : TJSAMP_444, quality,
                                 TJFLAG_ACCURATEDCT);
  const std::unique_ptr<std::uint8_t, decltype(&tjFree)> owner(file, tjFree);
  if (status != 0) throw std::runtime_error(std::string("cannot encode a JPEG: ") + tjGetErrorStr2(encoder.get()));
  return {reinterpret_cast<const char*>(file), size};
}

}  // namespace roadweave
