#include "mapping/condition/outline.h"

#include <array>
#include <cmath>
#include <numbers>

#include <Eigen/Cholesky>
#include <opencv2/imgproc.hpp>

namespace roadweave::condition {
namespace {

constexpr int kOutlineRefits = 10;

cv::Point2f Perpendicular(cv::Point2f direction) { return {-direction.y, direction.x}; }

// Cauchy's.
double WeightOfMiss(double miss, double tolerance) { return 1 / (1 + std::pow(miss / tolerance, 2)); }

}  // namespace

// Kåsa's fit: |p|² = 2 c·p + r² - |c|² is linear in its unknowns.
Outline Outline::CircleThrough(std::span<const cv::Point2f> points, float tolerance) {
  Outline circle;
  circle.round_ = true;
  for (int refit = 0; refit < kOutlineRefits; ++refit) {
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
    for (const cv::Point2f& point : points) {
      const double weight = refit == 0 ? 1 : WeightOfMiss(circle.DistanceTo(point), tolerance);
      const cv::Point2d from_first = point - points.front();
      const Eigen::Vector3d terms(2 * from_first.x, 2 * from_first.y, 1);
      normal += weight * terms * terms.transpose();
      right_side += weight * from_first.dot(from_first) * terms;
    }
    const Eigen::Vector3f fit = normal.ldlt().solve(right_side).cast<float>();
    const float radius = std::sqrt(fit.z() + fit.head<2>().squaredNorm());
    circle.centre_ = points.front() + cv::Point2f(fit.x(), fit.y());
    circle.half_ = {radius, radius};
  }
  return circle;
}

// Starts from the least box around the points, and moves each side to the points that are nearest to it.
Outline Outline::RectangleThrough(std::span<const cv::Point2f> points, float tolerance) {
  const cv::RotatedRect box = cv::minAreaRect(std::vector(points.begin(), points.end()));
  const float angle = box.angle * std::numbers::pi_v<float> / 180;
  Outline rectangle;
  rectangle.centre_ = box.center;
  rectangle.axis_ = {std::cos(angle), std::sin(angle)};
  rectangle.half_ = {box.size.width / 2, box.size.height / 2};
  for (int refit = 0; refit < kOutlineRefits; ++refit) {
    // For the sides at -x, +x, -y and +y. The weights start at 1 to keep a side with no points where it is.
    std::array<float, 4> misses{};
    std::array<float, 4> weights{1, 1, 1, 1};
    for (const cv::Point2f& point : points) {
      const cv::Point2f local = rectangle.Local(point);
      const float miss = rectangle.DistanceTo(point);
      const bool is_end = std::abs(local.x) - rectangle.half_.x > std::abs(local.y) - rectangle.half_.y;
      const int side = is_end ? int{local.x > 0} : 2 + int{local.y > 0};
      weights[side] += WeightOfMiss(miss, tolerance);
      misses[side] += WeightOfMiss(miss, tolerance) * miss;
    }
    for (int side = 0; side < 4; ++side) misses[side] /= 2 * weights[side];
    rectangle.half_ += cv::Point2f(misses[0] + misses[1], misses[2] + misses[3]);
    rectangle.centre_ +=
        (misses[1] - misses[0]) * rectangle.axis_ + (misses[3] - misses[2]) * Perpendicular(rectangle.axis_);
  }
  return rectangle;
}

cv::Point2f Outline::Local(cv::Point2f point) const {
  return {(point - centre_).dot(axis_), (point - centre_).dot(Perpendicular(axis_))};
}

float Outline::DistanceTo(cv::Point2f point) const {
  const cv::Point2f local = Local(point);
  return round_ ? std::hypot(local.x, local.y) - half_.x
                : std::max(std::abs(local.x) - half_.x, std::abs(local.y) - half_.y);
}

std::vector<Outline::Sample> Outline::Samples(float spacing) const {
  std::vector<Sample> samples;
  if (round_) {
    const int count = cvCeil(2 * std::numbers::pi * half_.x / spacing);
    for (int i = 0; i < count; ++i) {
      const float angle = 2 * std::numbers::pi_v<float> * i / count;
      const cv::Point2f outward(std::cos(angle), std::sin(angle));
      samples.push_back({centre_ + half_.x * outward, outward});
    }
    return samples;
  }
  cv::Point2f outward = axis_;
  cv::Point2f half = half_;
  for (int side = 0; side < 4; ++side) {
    const int count = cvCeil(2 * half.y / spacing);
    for (int i = 0; i < count; ++i) {
      samples.push_back(
          {centre_ + half.x * outward + half.y * (2.F * i / count - 1) * Perpendicular(outward), outward});
    }
    outward = Perpendicular(outward);
    std::swap(half.x, half.y);
  }
  return samples;
}

}  // namespace roadweave::condition
