#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::reconstruction {

// How good a frame was. A strip's colour is evened and blended, and does not show it.
struct PictureQuality {
  float brightness = 0;
  float blur_m = 0;
};

// The median grey level.
float UsualLevel(const cv::Mat1b& grey);

// The length, in pixels, over which a picture's grain is smeared along its rows or its columns. 0 if that is no more
// than the size of sharp stones. Faint grain and noise do not read as blur.
float SmearPx(const cv::Mat1b& grain);

}  // namespace roadweave::reconstruction
