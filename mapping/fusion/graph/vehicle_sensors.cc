#include <array>
#include <cmath>
#include <deque>

#include "common/geometry/angle.h"
#include "mapping/fusion/graph/pose_math.h"
#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// Tyre wear and pressure, and speedometers that read high by law.
constexpr double kSpeedScaleSigma = 0.025;
// The distance's error after one second. OBD rounds to whole km/h, and stays on one value for seconds.
constexpr double kWheelWalkM = 0.1;
constexpr double kStandingWalkM = 0.01;

// A consumer gyro, or a stability control's.
constexpr double kGyroScaleSigma = 0.01;
constexpr double kGyroBiasSigmaRadps = Radians(0.5);
// The errors of its angle and of its bias after one second.
constexpr double kGyroWalkRad = Radians(0.06);
constexpr double kGyroBiasWalkRadps = Radians(0.002);
// In a bend it also feels the body's roll and pitch, and any error in its time stamps.
constexpr double kGyroErrorShare = 0.02;
constexpr double kGyroBiasIntervalS = 20;

struct WheelFactor {
  template <typename T>
  bool operator()(const T* from, const T* to, const T* speed_scale, T* residual) const {
    const T turn = to[kYaw] - from[kYaw];
    const T arc = ChordBetween(from, to).x() * (1.0 + turn * turn / 24.0);
    // The noise is the reading's, so the scale goes with the other side. Otherwise shrinking everything would pay.
    *residual = (arc / *speed_scale - advance_m) / sigma_m;
    return true;
  }

  double advance_m;
  double sigma_m;
};

class VehicleSensors final : public FactorSource {
 public:
  explicit VehicleSensors(const Recording& recording) : recording_(recording) {}

  void AddTo(Graph& graph) override {
    AddWheels(graph);
    AddGyro(graph);
  }

  void Review(Estimate& estimate) override {
    if (has_speed_) estimate.speed_scale = speed_scale_[0];
    if (gyro_biases_.empty()) return;
    double sum = 0;
    for (const auto& bias : gyro_biases_) sum += bias[0];
    estimate.gyro_bias_radps = sum / gyro_biases_.size();
  }

 private:
  void AddWheels(Graph& graph) {
    // A log in the wrong unit is an outlier here.
    graph.AddLinear({{speed_scale_}}, 1, kSpeedScaleSigma, Errors::kWithOutliers);
    const std::span<const Node> nodes = graph.nodes();
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      const std::optional<double> distance_m = recording_.speed_mps.Integral(nodes[i - 1].time, nodes[i].time);
      if (!distance_m) continue;
      has_speed_ = true;
      const double walk_m = *distance_m == 0 && graph.pass().drops_outliers ? kStandingWalkM : kWheelWalkM;
      const WheelFactor factor{std::abs(*distance_m) * (nodes[i].reversing ? -1 : 1),
                               walk_m * std::sqrt(nodes[i].time - nodes[i - 1].time)};
      graph.Add<1, 6, 6, 1>(factor, Errors::kWithOutliers, graph.pose(i - 1), graph.pose(i), speed_scale_);
    }
  }

  void AddGyro(Graph& graph) {
    graph.AddLinear({{gyro_scale_}}, 1, kGyroScaleSigma, Errors::kWithOutliers);
    const std::span<const Node> nodes = graph.nodes();
    std::size_t biases = 0;
    double bias_time = 0;
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      const std::optional<double> turn_rad = recording_.yaw_rate_radps.Integral(nodes[i - 1].time, nodes[i].time);
      if (!turn_rad) continue;
      if (biases == 0 || nodes[i].time - bias_time >= kGyroBiasIntervalS) {
        AddGyroBias(graph, biases++, nodes[i].time - bias_time);
        bias_time = nodes[i].time;
      }
      const double duration_s = nodes[i].time - nodes[i - 1].time;
      // The gyro turns with the body, so on a slope it feels less than the whole change of heading.
      const double upright = std::cos(nodes[i].pose[kRoll]) * std::cos(nodes[i].pose[kPitch]);
      graph.AddLinear({{graph.pose(i), kYaw, upright},
                       {graph.pose(i - 1), kYaw, -upright},
                       {gyro_scale_, 0, -*turn_rad},
                       {gyro_biases_[biases - 1], 0, duration_s}},
                      0, std::hypot(kGyroWalkRad * std::sqrt(duration_s), kGyroErrorShare * *turn_rad),
                      Errors::kWithOutliers);
    }
  }

  void AddGyroBias(Graph& graph, std::size_t index, double since_last_s) {
    if (index == gyro_biases_.size()) gyro_biases_.push_back({0});
    if (index == 0) {
      graph.AddLinear({{gyro_biases_[0]}}, 0, kGyroBiasSigmaRadps, Errors::kWithOutliers);
    } else {
      graph.AddLinear({{gyro_biases_[index]}, {gyro_biases_[index - 1], 0, -1}}, 0,
                      kGyroBiasWalkRadps * std::sqrt(since_last_s));
    }
  }

  const Recording& recording_;
  bool has_speed_ = false;
  std::array<double, 1> speed_scale_{1};
  std::array<double, 1> gyro_scale_{1};
  // A deque, since the graph points at its elements while it grows.
  std::deque<std::array<double, 1>> gyro_biases_;
};

}  // namespace

std::unique_ptr<FactorSource> MakeVehicleSensors(const Recording& recording) {
  return std::make_unique<VehicleSensors>(recording);
}

}  // namespace roadweave::fusion
