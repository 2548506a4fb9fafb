#pragma once

#include "common/image/codec.h"

namespace roadweave {

// DecodeImage's half for JPEG.
DecodedImage DecodeJpeg(std::string_view file, cv::Size expected_size, const DecodeOptions& options);

}  // namespace roadweave
