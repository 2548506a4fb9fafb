// The simulation of section 6.1 of "Simultaneous 3D Mapping and Geolocation of Road Surface". docs/accuracy.md says
// which of its settings the thesis gives and which are ours.

#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include "common/geometry/angle.h"
#include "mapping/fusion/filter/filter.h"
#include "mapping/fusion/filter/kalman.h"
#include "mapping/fusion/graph/smoother.h"
#include "mapping/fusion/model/trajectory.h"

namespace roadweave::fusion {
namespace {

constexpr int kSteps = 4000;
constexpr double kStepM = 1028.0 / kSteps;
constexpr int kStepsPerFix = 40;
constexpr double kGpsVarianceM2 = 0.1;
constexpr double kGpsVarianceRad2 = Radians(1) * Radians(1);
constexpr double kShiftVarianceM2 = 1e-5;
constexpr double kShiftVarianceRad2 = 0.01 * Radians(1) * Radians(1);

// How many times the stated variance each third of the route has.
struct Levels {
  std::array<double, 3> gps{1, 1, 1};
  std::array<double, 3> odometry{1, 1, 1};
};

struct Trial {
  std::vector<Node> truth;
  std::vector<Step> steps;
  std::vector<GpsSpline::Point> fixes;
};

// Straights of 154 m between quarter turns of radius 33 m, two to the left and then two to the right.
std::vector<Node> Route() {
  const auto height_m = [](int step) { return 5 * std::sin(std::numbers::pi * step / 2000); };
  std::vector<Node> route;
  Eigen::Isometry3d level = Eigen::Isometry3d::Identity();
  for (int i = 0; i <= kSteps; ++i) {
    route.push_back({.time = static_cast<double>(i) / kStepsPerFix});
    const double pitch = std::atan2(height_m(i) - height_m(i + 1), kStepM);
    route.back().SetPose(level * MakeTransform(RotationFromAngles(0, pitch, 0), {0, 0, height_m(i)}), 0);
    const double turn = i % 800 >= 600 ? std::numbers::pi / 2 / 200 : 0;
    level = level * Arc(kStepM, i / 1600 == 1 ? -turn : turn);
  }
  return route;
}

Trial Simulate(const Levels& levels, int seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  const auto noise = [&](double variance) -> Eigen::Vector3d {
    return std::sqrt(variance) * Eigen::Vector3d{normal(random), normal(random), normal(random)};
  };
  Vector6d stated;
  stated << Eigen::Vector3d::Constant(kShiftVarianceRad2), Eigen::Vector3d::Constant(kShiftVarianceM2);

  Trial trial{.truth = Route(), .steps = {{}}};
  for (int i = 0; i <= kSteps; ++i) {
    const Node& node = trial.truth[i];
    const int third = 3 * i / (kSteps + 1);
    if (i % kStepsPerFix == 0)
      trial.fixes.push_back({node.time, node.position() + noise(levels.gps[third] * kGpsVarianceM2)});
    if (i == 0) continue;
    const Eigen::Matrix3d turn_error = RotationFromVector(noise(levels.odometry[third] * kShiftVarianceRad2));
    trial.steps.push_back({trial.truth[i - 1].map_from_vehicle().inverse() * node.map_from_vehicle() *
                               MakeTransform(turn_error, noise(levels.odometry[third] * kShiftVarianceM2)),
                           stated.asDiagonal()});
  }
  return trial;
}

double FilterErrorM(const Trial& trial, bool adaptive) {
  KalmanOptions options{.adaptive = adaptive, .window = 600};
  options.measurement_variance << Eigen::Vector3d::Constant(kGpsVarianceRad2),
      Eigen::Vector3d::Constant(kGpsVarianceM2);
  std::vector<Node> nodes;
  nodes.reserve(trial.truth.size());
  for (const Node& node : trial.truth) nodes.push_back({.time = node.time});
  nodes[0].pose = trial.truth[0].pose;
  nodes[0].variance.fill(0.001);
  RunKalman(trial.steps, GpsSpline(trial.fixes, 1), options, nodes);

  double sum_m = 0;
  for (int i = 0; i <= kSteps; ++i) sum_m += (nodes[i].position() - trial.truth[i].position()).norm();
  return sum_m / (kSteps + 1);
}

// The smoother has its usual settings. It is told neither the start nor the receiver's noise.
double SmootherErrorM(const Trial& trial) {
  Recording recording{.cameras = {{Eigen::Isometry3d::Identity(), true}}, .chains = {{}}};
  for (int i = 0; i <= kSteps; ++i) {
    recording.times.push_back(trial.truth[i].time);
    recording.chains[0].keyframes.push_back(
        {trial.truth[i].time, trial.steps[i].previous_from_current, trial.steps[i].covariance, kStepM});
  }
  for (const auto& [time, position] : trial.fixes)
    recording.gps.fixes.push_back({time, position.head<2>(), position.z()});
  const Trajectory trajectory(recording, Smoother(recording, Filter(recording, {}, true)).Solve());

  double sum_m = 0;
  for (const Node& node : trial.truth)
    sum_m += (trajectory.MapFromVehicleAt(node.time).translation() - node.position()).norm();
  return sum_m / (kSteps + 1);
}

struct MeanErrors {
  double ekf_m = 0;
  double aekf_m = 0;
  double smoother_m = 0;
};

MeanErrors Compare(const Levels& levels) {
  constexpr int kSeeds = 20;
  MeanErrors mean;
  for (int seed = 0; seed < kSeeds; ++seed) {
    const Trial trial = Simulate(levels, seed);
    mean.ekf_m += FilterErrorM(trial, false) / kSeeds;
    mean.aekf_m += FilterErrorM(trial, true) / kSeeds;
    mean.smoother_m += SmootherErrorM(trial) / kSeeds;
  }
  fmt::print("GPS {}, odometry {}: EKF {:.2f} m, AEKF {:.2f} m ({:.0f} % better), smoother {:.2f} m\n", levels.gps,
             levels.odometry, mean.ekf_m, mean.aekf_m, 100 * (1 - mean.aekf_m / mean.ekf_m), mean.smoother_m);
  return mean;
}

TEST(ThesisSimulation, AdaptingPaysWhenTheGpsNoiseGrowsAHundredfold) {
  const MeanErrors mean = Compare({.gps = {1, 10, 100}});
  EXPECT_LT(mean.aekf_m, 0.9 * mean.ekf_m);
  EXPECT_LT(mean.smoother_m, mean.ekf_m);
}

TEST(ThesisSimulation, WhenItChangesLessAdaptingCostsALittleAndTheSmootherIsBest) {
  for (const Levels& levels : {Levels{}, Levels{.gps = {1, 4, 9}}}) {
    const MeanErrors mean = Compare(levels);
    EXPECT_LT(mean.aekf_m, 1.2 * mean.ekf_m);
    EXPECT_LT(mean.smoother_m, mean.ekf_m);
  }
}

// The EKF's gain then stays right, while the other two blame GPS for the odometry's share.
TEST(ThesisSimulation, NothingDivergesWhenOdometryWorsensInStepWithGps) {
  const MeanErrors mean = Compare({.gps = {1, 4, 9}, .odometry = {1, 4, 9}});
  EXPECT_LT(mean.aekf_m, 2.5 * mean.ekf_m);
  EXPECT_LT(mean.smoother_m, 2.5 * mean.ekf_m);
}

}  // namespace
}  // namespace roadweave::fusion
