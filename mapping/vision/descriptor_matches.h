#pragma once

#include <vector>

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

namespace roadweave::odometry {

// One point as two frames show it.
struct Match {
  Eigen::Vector2d previous;
  Eigen::Vector2d current;
};

// Pairs of pixels whose SIFT descriptors agree, some of them wrongly. It needs no prediction, but costs tens of JPEG
// decodes, so it is for finding the way again when tracking is lost.
std::vector<Match> MatchDescriptors(const cv::Mat& previous_grey, const cv::Mat& current_grey);

}  // namespace roadweave::odometry
