#pragma once

#include <opencv2/core/mat.hpp>

#include "proto/motion.pb.h"

namespace roadweave {

// A lighting's picture holds kLightingCodeScale * sqrt(brightness).
inline constexpr float kLightingCodeScale = 16;

cv::Mat1f BrightnessOfLighting(const cv::Mat1b& coded);

v1::Lighting EncodeLighting(const cv::Mat1b& coded, double time, int reduction);
// Throws std::runtime_error if the picture is damaged.
cv::Mat1b DecodeLighting(const v1::Lighting& lighting);

}  // namespace roadweave
