#pragma once

#include <string>
#include <string_view>

#include <opencv2/core/mat.hpp>

namespace roadweave {

enum class FrameFault { kNone, kMissing, kCorrupt, kWrongSize };

struct DecodeOptions {
  // Otherwise a colour file gives three channels, in the order blue, green, red. A grey file always gives one.
  bool as_grey = false;
  // 1, 2, 4 or 8. Averages blocks of pixels, as Lens::Reduced expects, which JPEG does almost for nothing.
  int reduction = 1;
};

struct DecodedImage {
  // Eight bits a channel. Empty when there is a fault.
  cv::Mat pixels;
  FrameFault fault = FrameFault::kNone;
};

// Decodes a JPEG or PNG file. The size is checked before any memory is spent on the pixels.
DecodedImage DecodeImage(std::string_view file, cv::Size expected_size, const DecodeOptions& options = {});

// Takes grey, or blue, green and red. Colour is not subsampled.
std::string EncodeJpeg(const cv::Mat& pixels, int quality);

}  // namespace roadweave
