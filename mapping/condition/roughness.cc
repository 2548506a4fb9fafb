#include "mapping/condition/roughness.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Dense>

namespace roadweave::condition {
namespace {

// The tyre bridges anything shorter.
constexpr double kTyreLengthM = 0.25;
// About a pedestrian crossing, whose paint may be too bright to measure.
constexpr double kLongestCoastM = 4;

// The standard's "golden car". Its state is the slope and its rate, of the body and then of the wheel.
class QuarterCar {
 public:
  explicit QuarterCar(double step_m) {
    constexpr double kSpeedMps = 80 / 3.6;
    // Per unit of the body's mass.
    constexpr double kTyre = 653;
    constexpr double kSpring = 63.3;
    constexpr double kDamper = 6;
    constexpr double kWheel = 0.15;
    constexpr int kTaylorTerms = 30;
    const Eigen::Matrix4d dynamics{
        {0, 1, 0, 0},
        {-kSpring, -kDamper, kSpring, kDamper},
        {0, 0, 0, 1},
        {kSpring / kWheel, kDamper / kWheel, -(kTyre + kSpring) / kWheel, -kDamper / kWheel}};
    Eigen::Matrix4d term = Eigen::Matrix4d::Identity();
    for (int power = 1; power <= kTaylorTerms; ++power) {
      term = term * dynamics * (step_m / kSpeedMps / power);
      transition_ += term;
    }
  }

  void SettleOn(double slope) { state_ = AtRestOn(slope); }

  // Moves one step along a slope, and returns the suspension's.
  double Step(double slope) {
    state_ = AtRestOn(slope) + transition_ * (state_ - AtRestOn(slope));
    return state_[0] - state_[2];
  }

  double body_slope() const { return state_[0]; }

 private:
  static Eigen::Vector4d AtRestOn(double slope) { return {slope, 0, slope, 0}; }

  Eigen::Matrix4d transition_ = Eigen::Matrix4d::Identity();
  Eigen::Vector4d state_ = Eigen::Vector4d::Zero();
};

// From the first height, which must be known, to the last known one within the run-in.
double StartingSlope(std::span<const double> heights_m, double step_m) {
  auto last = std::min<std::size_t>(std::lround(kRunInM / step_m), heights_m.size() - 1);
  while (std::isnan(heights_m[last])) --last;
  return (heights_m[last] - heights_m[0]) / (last * step_m);
}

}  // namespace

std::vector<double> RectifiedSlopes(std::span<const double> heights_m, double step_m, double run_in_m) {
  const std::size_t base = std::max(std::lround(kTyreLengthM / step_m), 1L);
  std::vector<double> rectified(heights_m.size(), NAN);
  QuarterCar car(step_m);
  double coasted_m = INFINITY;
  double started_m = 0;
  for (std::size_t i = 0; i + base < heights_m.size(); ++i) {
    const double slope = (heights_m[i + base] - heights_m[i]) / (base * step_m);
    if (std::isnan(slope)) {
      car.Step(car.body_slope());
      coasted_m += step_m;
      continue;
    }
    if (coasted_m > kLongestCoastM) {
      car.SettleOn(StartingSlope(heights_m.subspan(i), step_m));
      started_m = i * step_m;
    }
    coasted_m = 0;
    const double suspension = car.Step(slope);
    if (i * step_m >= started_m + run_in_m) rectified[i] = 1000 * std::abs(suspension);
  }
  return rectified;
}

}  // namespace roadweave::condition
