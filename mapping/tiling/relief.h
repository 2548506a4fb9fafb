#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::tile {

// Heights as a grey picture lit from the north-west, clear where they are NaN.
cv::Mat4b ShadeRelief(const cv::Mat1f& heights_m, double pixel_m);

}  // namespace roadweave::tile
