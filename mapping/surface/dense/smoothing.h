#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::reconstruction {

// The surface that noisy heights imply, given each one's precision (the inverse of its variance; 0 for none).
//
// From coarse to fine, each scale adds the detail that stands out from the noise there. Even road is thus averaged over
// decimetres while a pothole's wall keeps its edge, and a cell with no height takes that of its surroundings.
cv::Mat1f SmoothHeights(const cv::Mat1f& height_times_precision, const cv::Mat1f& precision);

// The mean over about five by five cells.
cv::Mat1f LocalMean(const cv::Mat1f& values);

}  // namespace roadweave::reconstruction
