#pragma once

#include <vector>

#include <Eigen/Core>

namespace roadweave::fusion {

// A uniform cubic B-spline with GPS fixes as its control points. Its parameter is time, so it tells where along the
// road the vehicle is, which the curve's closest point cannot.
class GpsSpline {
 public:
  struct Point {
    double time;
    Eigen::Vector3d position;
  };

  struct State {
    Eigen::Vector3d position;
    Eigen::Vector3d velocity_mps;
  };

  // Takes at least one point, in order of time. Points are resampled to one per `interval_s`.
  GpsSpline(std::vector<Point> points, double interval_s);

  // Runs straight through an outage, and straight on past its ends.
  State At(double time) const;
  // False in an outage and past the ends.
  bool HasFixesAround(double time) const;
  bool Spans(double time) const;

  double interval_s() const { return interval_s_; }

 private:
  Eigen::Vector3d ControlPoint(double index) const;

  std::vector<Point> points_;
  double interval_s_;
};

}  // namespace roadweave::fusion
