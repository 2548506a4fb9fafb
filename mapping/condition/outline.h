#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <opencv2/core/types.hpp>

namespace roadweave::condition {

// A circle or a rectangle: the shapes that are made, not worn. Lengths are in the unit of the points that it fits.
class Outline {
 public:
  struct Sample {
    cv::Point2f point;
    cv::Point2f outward;
  };

  // Each heeds little the points that lie further than `tolerance` from it. There must be at least three.
  static Outline CircleThrough(std::span<const cv::Point2f> points, float tolerance);
  static Outline RectangleThrough(std::span<const cv::Point2f> points, float tolerance);

  float width() const { return 2 * std::min(half_.x, half_.y); }
  float length() const { return 2 * std::max(half_.x, half_.y); }

  // Negative inside.
  float DistanceTo(cv::Point2f point) const;
  // In order round it, about `spacing` apart.
  std::vector<Sample> Samples(float spacing) const;

 private:
  // In its own axes, from its centre.
  cv::Point2f Local(cv::Point2f point) const;

  bool round_ = false;
  cv::Point2f centre_;
  cv::Point2f axis_{1, 0};
  cv::Point2f half_;
};

}  // namespace roadweave::condition
