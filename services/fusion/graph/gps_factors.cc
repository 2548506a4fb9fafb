#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "services/fusion/graph/antenna_path.h"
#include "services/fusion/graph/receiver_noise.h"
#include "services/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// Most fixes carry the time at which they were true; those stamped on arrival are outliers to this.
constexpr double kLatencySigmaS = 0.02;
constexpr double kExactS = 1e-4;
// Likewise those whose smoothing delays their speed and course further. A looser sigma would let the whole track slide
// along its own bends, by a metre at highway speed.
constexpr double kSmoothingSigmaS = 0.02;
// Faster fixes share one bias, and their noise is no longer independent.
constexpr double kBiasIntervalS = 0.95;
// Before the noise is learnt it is taken to be that of a street among tall buildings.
constexpr double kFirstWhiteM = 3;
constexpr double kFirstVelocityMps = 0.4;
// Receivers' geoids are coarse, and a DEM may have another datum.
constexpr double kDatumSigmaM = 5;

struct PositionFactor {
  template <typename T>
  bool operator()(const T* a, const T* b, const T* c, const T* bias, const T* latency_s, T* residual) const {
    const Vector3<T> antenna = path.Position(a, b, c, *latency_s);
    for (int axis = 0; axis < 2; ++axis) residual[axis] = (antenna[axis] + bias[axis] - position[axis]) / sigma_m;
    return true;
  }

  AntennaPath path;
  Eigen::Vector2d position;
  double sigma_m;
};

struct VelocityFactor {
  template <typename T>
  bool operator()(const T* a, const T* b, const T* c, const T* lag_s, T* residual) const {
    const Vector3<T> antenna = path.Velocity(a, b, c, *lag_s);
    if (fix->velocity_mps) {
      for (int axis = 0; axis < 2; ++axis) residual[axis] = (antenna[axis] - (*fix->velocity_mps)[axis]) / sigma_mps;
      return true;
    }
    // A speed with no course. The small term keeps the root smooth at a standstill.
    using std::sqrt;
    residual[0] = (sqrt(antenna.x() * antenna.x() + antenna.y() * antenna.y() + 1e-4) - *fix->speed_mps) / sigma_mps;
    residual[1] = T(0);
    return true;
  }

  AntennaPath path;
  const Fix* fix;
  double sigma_mps;
};

class GpsFactors final : public FactorSource {
 public:
  explicit GpsFactors(const Recording& recording)
      : recording_(recording),
        fixes_(recording.gps.fixes),
        interval_s_(std::max(1.0, UsualInterval(fixes_))),
        oversampling_(std::sqrt(interval_s_ / UsualInterval(fixes_))) {
    for (std::size_t i = 0; i < fixes_.size(); ++i) {
      if (i == 0 || fixes_[i].time - fixes_[biases_.back().first_fix].time >= kBiasIntervalS) {
        biases_.push_back({.first_fix = i});
      }
      biases_.back().end_fix = i + 1;
    }
    horizontal_.white_m = kFirstWhiteM;
    vertical_.white_m = kFirstWhiteM;
  }

  void AddTo(Graph& graph) override {
    if (recording_.HasOdometry()) {
      graph.AddLinear({{latency_s_}}, 0, kLatencySigmaS, Errors::kWithOutliers);
    } else {
      // There is no other clock to be late against.
      graph.AddLinear({{latency_s_}}, 0, kExactS);
    }
    graph.AddLinear({{velocity_lag_s_}, {latency_s_, 0, -1}}, 0, kSmoothingSigmaS, Errors::kWithOutliers);
    graph.AddLinear({{datum_offset_m_}}, 0, kDatumSigmaM, Errors::kWithOutliers);
    for (std::size_t b = 0; b < biases_.size(); ++b) {
      AddWander(graph, b);
      for (const Fix& fix : FixesOf(biases_[b])) {
        AddPosition(graph, fix, biases_[b]);
        if (fix.speed_mps) AddVelocity(graph, fix);
      }
    }
  }

  void Review(Estimate& estimate) override {
    estimate.rejected_fix_times.clear();
    for (const Bias& bias : biases_) {
      for (const Fix& fix : FixesOf(bias)) {
        const double miss_m = (ErrorOf(fix, estimate.nodes).head<2>() - Eigen::Vector2d::Map(bias.xy_m.data())).norm();
        if (miss_m > kRejectedSigmas * SigmaOf(fix, horizontal_.white_m))
          estimate.rejected_fix_times.push_back(fix.time);
      }
    }
    LearnPositions(estimate.nodes);
    LearnVelocities(estimate.nodes);
  }

 private:
  struct Bias {
    std::size_t first_fix = 0;
    std::size_t end_fix = 0;
    std::array<double, 2> xy_m{};
    std::array<double, 1> z_m{};
  };

  std::span<const Fix> FixesOf(const Bias& bias) const {
    return fixes_.subspan(bias.first_fix, bias.end_fix - bias.first_fix);
  }

  double SigmaOf(const Fix& fix, double sigma) const { return sigma * fix.dilution * oversampling_; }

  AntennaPath PathAt(const Fix& fix, std::span<const Node> nodes, double lag_s) const {
    return {nodes, recording_.antenna, fix.time, lag_s};
  }

  // The bias is drawn back toward the offset, not toward 0.
  void AddWander(Graph& graph, std::size_t b) {
    const auto add = [&](auto Bias::* state, int axis, const PositionNoise& noise) {
      if (b == 0) {
        // Under a wall or a wrong datum the offset is many times the usual.
        graph.AddLinear({{offset_.*state, axis}}, 0, noise.offset_m, Errors::kWithOutliers);
        graph.AddLinear({{biases_[b].*state, axis}, {offset_.*state, axis, -1}}, 0, noise.wander_m);
        return;
      }
      const double gap_s = fixes_[biases_[b].first_fix].time - fixes_[biases_[b - 1].first_fix].time;
      const double kept = std::exp(-gap_s / kWanderTimeS);
      graph.AddLinear(
          {{biases_[b].*state, axis}, {biases_[b - 1].*state, axis, -kept}, {offset_.*state, axis, kept - 1}}, 0,
          noise.wander_m * std::sqrt(1 - kept * kept));
    };
    add(&Bias::xy_m, 0, horizontal_);
    add(&Bias::xy_m, 1, horizontal_);
    add(&Bias::z_m, 0, vertical_);
  }

  void AddPosition(Graph& graph, const Fix& fix, Bias& bias) {
    const AntennaPath path = PathAt(fix, graph.nodes(), latency_s_[0]);
    graph.Add<2, 6, 6, 6, 2, 1>(PositionFactor{path, fix.position, SigmaOf(fix, horizontal_.white_m)},
                                Errors::kWithOutliers, graph.pose(path.node(0)), graph.pose(path.node(1)),
                                graph.pose(path.node(2)), bias.xy_m, latency_s_);
    if (!fix.height_m) return;
    // Heights are so rough that the antenna's rise above the nearest node may be taken from the pass before.
    const std::span<double> pose = graph.pose(path.node(1));
    graph.AddLinear({{pose, kZ}, {bias.z_m}, {datum_offset_m_}}, pose[kZ] + ErrorOf(fix, graph.nodes()).z(),
                    SigmaOf(fix, vertical_.white_m), Errors::kWithOutliers);
  }

  void AddVelocity(Graph& graph, const Fix& fix) {
    const AntennaPath path = PathAt(fix, graph.nodes(), velocity_lag_s_[0]);
    graph.Add<2, 6, 6, 6, 1>(VelocityFactor{path, &fix, SigmaOf(fix, velocity_mps_)}, Errors::kWithOutliers,
                             graph.pose(path.node(0)), graph.pose(path.node(1)), graph.pose(path.node(2)),
                             velocity_lag_s_);
  }

  // The fix less the antenna's place, bias and all.
  Eigen::Vector3d ErrorOf(const Fix& fix, std::span<const Node> nodes) const {
    const AntennaPath path = PathAt(fix, nodes, latency_s_[0]);
    const auto pose = [&](std::size_t i) { return nodes[path.node(i)].pose.data(); };
    const Eigen::Vector3d antenna = path.Position(pose(0), pose(1), pose(2), latency_s_[0]);
    return Eigen::Vector3d(fix.position.x(), fix.position.y(), fix.height_m.value_or(antenna.z())) - antenna;
  }

  // A standing receiver holds its position and says that its speed is 0, which tells nothing of its noise.
  static bool Stands(const Fix& fix, std::span<const Node> nodes) {
    constexpr double kWalkingMps = 1;
    const auto [first, middle, last] = NodesAround(nodes, fix.time);
    return (nodes[last].position() - nodes[first].position()).norm() <
           kWalkingMps * (nodes[last].time - nodes[first].time);
  }

  void LearnPositions(std::span<const Node> nodes) {
    std::array<std::vector<double>, 3> errors_m;
    for (const Bias& bias : biases_) {
      const Fix& fix = fixes_[bias.first_fix];
      Eigen::Vector3d error_m = ErrorOf(fix, nodes) / fix.dilution;
      if (!fix.height_m) error_m.z() = NAN;
      if (Stands(fix, nodes)) error_m.setConstant(NAN);
      for (int axis = 0; axis < 3; ++axis) errors_m[axis].push_back(error_m[axis]);
    }
    horizontal_ = LearnPositionNoise(std::span(errors_m).first(2), interval_s_, kUsualHorizontalNoise);
    vertical_ = LearnPositionNoise(std::span(errors_m).last(1), interval_s_, kUsualVerticalNoise);
  }

  void LearnVelocities(std::span<const Node> nodes) {
    std::vector<double> residuals_mps;
    for (const Fix& fix : fixes_) {
      if (!fix.speed_mps || Stands(fix, nodes)) continue;
      const AntennaPath path = PathAt(fix, nodes, velocity_lag_s_[0]);
      const auto pose = [&](std::size_t i) { return nodes[path.node(i)].pose.data(); };
      std::array<double, 2> residual{};
      VelocityFactor{path, &fix, fix.dilution}(pose(0), pose(1), pose(2), velocity_lag_s_.data(), residual.data());
      residuals_mps.push_back(residual[0]);
      if (fix.velocity_mps) residuals_mps.push_back(residual[1]);
    }
    velocity_mps_ = LearnVelocityNoise(residuals_mps);
  }

  const Recording& recording_;
  std::span<const Fix> fixes_;
  // The usual time between biases, and how much larger a fix's sigma must be for sharing that time with others.
  double interval_s_;
  double oversampling_;

  PositionNoise horizontal_ = kUsualHorizontalNoise;
  PositionNoise vertical_ = kUsualVerticalNoise;
  double velocity_mps_ = kFirstVelocityMps;

  std::vector<Bias> biases_;
  Bias offset_;
  std::array<double, 1> latency_s_{};
  std::array<double, 1> velocity_lag_s_{};
  std::array<double, 1> datum_offset_m_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakeGpsFactors(const Recording& recording) {
  return std::make_unique<GpsFactors>(recording);
}

}  // namespace roadweave::fusion
