#pragma once

#include <vector>

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

namespace roadweave::importing {

// Points that were followed from one picture to a later one. Times count from the first picture of the footage.
struct Flow {
  double from_s = 0;
  double to_s = 0;
  // Pixels of the full picture.
  std::vector<Eigen::Vector2d> before;
  std::vector<Eigen::Vector2d> after;

  // Left for right, in pictures of this width.
  void Mirror(int width);
};

// Follows corners through a series of grey pictures.
class FlowFinder {
 public:
  // About ten pictures a second are enough.
  bool Wants(double elapsed_s) const;
  void Add(double elapsed_s, const cv::Mat1b& picture);

  const std::vector<Flow>& flows() const { return flows_; }

 private:
  std::vector<cv::Mat> pyramid_;
  std::vector<cv::Point2f> corners_;
  double elapsed_s_ = 0;
  std::vector<Flow> flows_;
};

}  // namespace roadweave::importing
