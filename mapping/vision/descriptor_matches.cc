#include "mapping/vision/descriptor_matches.h"

#include <opencv2/features2d.hpp>

namespace roadweave::odometry {
namespace {

constexpr int kMaxFeatures = 3000;
constexpr int kLayersPerOctave = 3;
// A quarter of SIFT's usual threshold, since asphalt has little contrast.
constexpr double kMinContrast = 0.01;
// Lowe's test: the best match must be clearly nearer than the second best.
constexpr float kMaxDistanceRatio = 0.8F;

struct Features {
  std::vector<cv::KeyPoint> points;
  cv::Mat descriptors;
};

Features Describe(const cv::Mat& grey) {
  Features features;
  cv::SIFT::create(kMaxFeatures, kLayersPerOctave, kMinContrast)
      ->detectAndCompute(grey, cv::noArray(), features.points, features.descriptors);
  return features;
}

}  // namespace

std::vector<Match> MatchDescriptors(const cv::Mat& previous_grey, const cv::Mat& current_grey) {
  const Features current = Describe(current_grey);
  if (current.points.size() < 2) return {};
  const Features previous = Describe(previous_grey);
  if (previous.points.empty()) return {};

  // Exhaustive, because FLANN's random trees would make the map differ from run to run.
  std::vector<std::vector<cv::DMatch>> nearest;
  cv::BFMatcher(cv::NORM_L2).knnMatch(previous.descriptors, current.descriptors, nearest, 2);

  std::vector<Match> matches;
  for (const std::vector<cv::DMatch>& two : nearest) {
    if (two[0].distance > kMaxDistanceRatio * two[1].distance) continue;
    const cv::Point2f from = previous.points[two[0].queryIdx].pt;
    const cv::Point2f to = current.points[two[0].trainIdx].pt;
    matches.push_back({{from.x, from.y}, {to.x, to.y}});
  }
  return matches;
}

}  // namespace roadweave::odometry
