#pragma once

#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "mapping/fusion/model/recording.h"

namespace roadweave::fusion {

inline constexpr double kTestimonyStepS = 0.25;

// How one sensor saw the vehicle move: means over two steps, at each of the witnesses' times. NaN where it was silent.
struct Testimony {
  // Never negative.
  Eigen::ArrayXd speed_mps;
  Eigen::ArrayXd turn_radps;
  // The least that a second's speed is out, for drives too short to show it.
  double speed_noise_mps = 0;
};

// Hears a recording's sensors, as it stands when they are asked.
class Witnesses {
 public:
  explicit Witnesses(const Recording& recording);

  Testimony Camera(std::size_t camera) const;
  // The camera that tracked the most; empty if none did.
  std::optional<Testimony> BestCamera() const;
  // The wheels and the gyro.
  Testimony Vehicle() const;
  Testimony GpsPositions() const;
  Testimony GpsVelocities() const;
  // By its velocities if most fixes have one, which are far less noisy than positions.
  Testimony Gps() const;
  bool GpsGivesVelocities() const;

 private:
  Testimony Sample(const Series& speed_mps, const Series& turn_radps, double speed_noise_mps) const;

  const Recording& recording_;
  std::vector<double> times_;
};

// A number and its standard error.
struct Finding {
  double value = 0;
  double sigma = 0;

  // It differs from `expected` by more than `tolerance`, and beyond doubt.
  bool Contradicts(double expected, double tolerance) const;
};

// How many times as fast as `other` the vehicle went by `reference`. Empty if they share too little driving.
std::optional<Finding> SpeedRatio(const Testimony& reference, const Testimony& other);

// How much later than `reference` `other` tells of the same bends and changes of speed. Empty unless that is plain.
std::optional<double> LagS(const Testimony& reference, const Testimony& other);

// The best fit of `y` by a multiple of `x` and any multiple of `nuisance`, over the times at which all are known.
struct Slope {
  double value = 0;
  double seconds = 0;
  // Root mean squares: of what the nuisance leaves of `x` and of `y`, and of what the whole fit leaves.
  double x_spread = 0;
  double y_spread = 0;
  double misfit = 0;
};
Slope FitSlope(const Eigen::ArrayXd& y, const Eigen::ArrayXd& x, const Eigen::ArrayXd& nuisance);

}  // namespace roadweave::fusion
