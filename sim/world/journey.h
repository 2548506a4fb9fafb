#pragma once

#include <vector>

#include <Eigen/Geometry>

#include "sim/world/road.h"

namespace roadweave::sim {

// The vehicle's motion from one end of the road to the other. Times are seconds since it passed the start; it is
// already moving then, and is known for some seconds before that and after the end.
class Journey {
 public:
  static constexpr double kMarginS = 3;

  Journey(const Road& road, const DrivingOptions& options, std::uint64_t seed);

  double duration_s() const { return duration_s_; }

  Eigen::Isometry3d WorldFromVehicle(double elapsed_s) const;
  // From where it set out, and from the road's start.
  double AlongM(double elapsed_s) const { return along_(elapsed_s); }
  double RoadAlongM(double elapsed_s) const { return from_end_ ? length_m_ - AlongM(elapsed_s) : AlongM(elapsed_s); }
  // Negative in reverse.
  double SpeedMps(double elapsed_s) const;
  // Left is positive.
  double YawRateRps(double elapsed_s) const;

  // When the vehicle first gets this far.
  double TimeAt(double along_m) const;
  // The moments at which it has rolled a whole number of spacings, forward or back.
  std::vector<double> TimesEvery(double spacing_m) const;

 private:
  bool from_end_;
  double length_m_;
  Curve<double> along_;
  // East, north, up, roll, pitch and yaw.
  Curve<Eigen::Matrix<double, 6, 1>> pose_;
  double duration_s_ = 0;
};

}  // namespace roadweave::sim
