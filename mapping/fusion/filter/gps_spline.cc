#include "mapping/fusion/filter/gps_spline.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roadweave::fusion {

GpsSpline::GpsSpline(std::vector<Point> points, double interval_s)
    : points_(std::move(points)), interval_s_(interval_s) {}

GpsSpline::State GpsSpline::At(double time) const {
  const double parameter = (time - points_.front().time) / interval_s_;
  const double index = std::floor(parameter);
  const double u = parameter - index;

  Eigen::Matrix<double, 3, 4> controls;
  for (int i = 0; i < 4; ++i) controls.col(i) = ControlPoint(index + i - 1);
  // Row i holds the coefficients of 1, u, u² and u³ in control point i's basis function, times 6.
  const Eigen::Matrix4d basis{{1, -3, 3, -1}, {4, 0, -6, 3}, {1, 3, 3, -3}, {0, 0, 0, 1}};
  const Eigen::Matrix<double, 3, 4> cubic = controls * basis / 6;
  return {.position = cubic * Eigen::Vector4d(1, u, u * u, u * u * u),
          .velocity_mps = cubic * Eigen::Vector4d(0, 1, 2 * u, 3 * u * u) / interval_s_};
}

bool GpsSpline::HasFixesAround(double time) const {
  // Two fixes in a row may be lost before the straight line between their neighbours misleads.
  constexpr double kLongestGapIntervals = 3.5;
  if (!Spans(time)) return false;
  const auto next = std::ranges::upper_bound(points_, time, {}, &Point::time);
  if (next == points_.begin() || next == points_.end()) return true;
  return next->time - (next - 1)->time <= kLongestGapIntervals * interval_s_;
}

bool GpsSpline::Spans(double time) const {
  return time >= points_.front().time - interval_s_ / 2 && time <= points_.back().time + interval_s_ / 2;
}

Eigen::Vector3d GpsSpline::ControlPoint(double index) const {
  if (points_.size() == 1) return points_.front().position;
  const double time = points_.front().time + index * interval_s_;
  const auto next = std::ranges::upper_bound(points_.begin() + 1, points_.end() - 1, time, {}, &Point::time);
  const Point& previous = *(next - 1);
  return previous.position +
         (time - previous.time) / (next->time - previous.time) * (next->position - previous.position);
}

}  // namespace roadweave::fusion
