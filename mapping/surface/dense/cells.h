#pragma once

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

namespace roadweave::reconstruction {

// A continuous picture as an Eigen array, whose expressions, unlike OpenCV's, take one pass and no temporaries.
inline Eigen::Map<Eigen::ArrayXf> Cells(cv::Mat1f& picture) {
  CV_Assert(picture.isContinuous());
  return {picture[0], static_cast<Eigen::Index>(picture.total())};
}

inline Eigen::Map<const Eigen::ArrayXf> Cells(const cv::Mat1f& picture) {
  CV_Assert(picture.isContinuous());
  return {picture[0], static_cast<Eigen::Index>(picture.total())};
}

}  // namespace roadweave::reconstruction
