#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <vector>

#include "common/base/median.h"
#include "mapping/fusion/graph/antenna_path.h"
#include "mapping/fusion/graph/receiver_noise.h"
#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// Most fixes carry the time at which they were true; those stamped on arrival are outliers to this.
constexpr double kLatencySigmaS = 0.02;
// Whoever fits a receiver that is good to centimetres keeps the clocks to match: to the time that its error takes at
// this speed.
constexpr double kClockSpeedMps = 15;
// What is left of a clock's error after the cross-check.
constexpr double kFoundDelaySigmaS = 0.3;
constexpr double kExactS = 1e-4;
// Likewise those whose smoothing delays their speed and course further. A looser sigma would let the whole track slide
// along its own bends, by a metre at highway speed.
constexpr double kSmoothingSigmaS = 0.02;
// Faster fixes share one bias, and their noise is no longer independent.
constexpr double kBiasIntervalS = 0.95;
// Before the noise is learnt it is taken to be that of a street among tall buildings.
constexpr double kFirstWhiteM = 3;
// Satellites are all above, so heights are worse than either horizontal axis.
constexpr double kHeightErrorFactor = 2;
constexpr double kFirstVelocityMps = 0.4;
// Receivers' geoids are coarse, and a DEM may have another datum.
constexpr double kDatumSigmaM = 2;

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

// Fixes that were solved for in one way. They share a bias, which those of another way know nothing of.
struct FixSeries {
  struct Bias {
    std::vector<const Fix*> fixes;
    std::array<double, 2> xy_m{};
    std::array<double, 1> z_m{};

    double time() const { return fixes.front()->time; }
  };

  void Append(const Fix& fix) {
    if (biases.empty() || fix.time - biases.back().time() >= kBiasIntervalS) biases.emplace_back();
    biases.back().fixes.push_back(&fix);
  }

  // Once all are appended.
  void ExpectNoise() {
    std::vector<double> accuracies_m;
    accuracies_m.reserve(biases.size());
    for (const Bias& bias : biases) accuracies_m.push_back(bias.fixes.front()->accuracy_m);
    accuracy_m = Median(std::move(accuracies_m));
    horizontal = UsualNoise(axis_sigma_m());
    vertical = UsualNoise(kHeightErrorFactor * axis_sigma_m());
    horizontal.white_m = vertical.white_m = std::min(kFirstWhiteM, 10 * accuracy_m);
  }

  double axis_sigma_m() const { return accuracy_m / std::numbers::sqrt2; }
  // The horizontal error, but for its offset.
  double seen_error_m() const { return std::numbers::sqrt2 * std::hypot(horizontal.white_m, horizontal.wander_m); }

  // A fix that the receiver calls worse than usual is so on its own. Were the bias to grow with it, a change of the
  // receiver's estimate would seem to show the bias.
  double WhiteOf(const Fix& fix, const PositionNoise& noise) const {
    const double worse_m2 = std::max(0.0, std::pow(fix.accuracy_m, 2) - std::pow(accuracy_m, 2));
    return std::sqrt(std::pow(noise.white_m * fix.dilution, 2) + worse_m2 / 2);
  }

  std::vector<Bias> biases;
  Bias offset;
  // That of its usual fix.
  double accuracy_m = 0;
  PositionNoise horizontal;
  PositionNoise vertical;
};

class GpsFactors final : public FactorSource {
 public:
  explicit GpsFactors(const Recording& recording)
      : recording_(recording),
        fixes_(recording.gps.fixes),
        interval_s_(std::max(1.0, UsualInterval(fixes_))),
        oversampling_(std::sqrt(interval_s_ / UsualInterval(fixes_))) {
    for (const Fix& fix : fixes_) {
      // Corrections from a satellite come and go without a jump, since most of the error is the street's.
      const bool is_rtk = fix.quality == v1::Fix::RTK_FIXED || fix.quality == v1::Fix::RTK_FLOAT;
      series_[is_rtk ? fix.quality : v1::Fix::STANDALONE].Append(fix);
    }
    for (auto& [quality, series] : series_) series.ExpectNoise();
  }

  void AddTo(Graph& graph) override {
    AddLatency(graph);
    graph.AddLinear({{velocity_lag_s_}, {latency_s_, 0, -1}}, 0, kSmoothingSigmaS, Errors::kWithOutliers);
    graph.AddLinear({{datum_offset_m_}}, 0, kDatumSigmaM, Errors::kWithOutliers);
    for (auto& [quality, series] : series_) {
      for (std::size_t b = 0; b < series.biases.size(); ++b) {
        AddWander(graph, series, b);
        for (const Fix* fix : series.biases[b].fixes) AddPosition(graph, *fix, series, series.biases[b]);
      }
    }
    for (const Fix& fix : fixes_) {
      if (fix.speed_mps) AddVelocity(graph, fix);
    }
  }

  void Review(Estimate& estimate) override {
    estimate.rejected_fix_times.clear();
    std::size_t most_biases = 0;
    for (auto& [quality, series] : series_) {
      ListRejected(series, estimate);
      LearnPositions(estimate.nodes, series);
      if (series.biases.size() <= most_biases) continue;
      most_biases = series.biases.size();
      estimate.gps_error_m = series.seen_error_m();
      estimate.expected_gps_error_m = series.accuracy_m;
    }
    std::ranges::sort(estimate.rejected_fix_times);
    LearnVelocities(estimate.nodes);
  }

 private:
  using Bias = FixSeries::Bias;

  AntennaPath PathAt(const Fix& fix, std::span<const Node> nodes, double lag_s) const {
    return {nodes, recording_.antenna, fix.time, lag_s};
  }

  void AddLatency(Graph& graph) {
    if (!recording_.HasOdometry()) {
      // There is no other clock to be late against.
      graph.AddLinear({{latency_s_}}, 0, kExactS);
      return;
    }
    double sigma_s = kLatencySigmaS;
    for (const auto& [quality, series] : series_) {
      // A consumer receiver's filter can make its fixes as smooth as RTK's, so what is seen of it is not enough.
      sigma_s = std::min(sigma_s, std::max(series.accuracy_m, series.seen_error_m()) / kClockSpeedMps);
    }
    graph.AddLinear({{latency_s_}}, 0, recording_.gps.delay_s == 0 ? sigma_s : kFoundDelaySigmaS,
                    Errors::kWithOutliers);
  }

  // The bias is drawn back toward the offset, not toward 0.
  static void AddWander(Graph& graph, FixSeries& series, std::size_t b) {
    const auto add = [&](auto Bias::* state, int axis, const PositionNoise& noise) {
      auto& bias = series.biases[b].*state;
      auto& offset = series.offset.*state;
      if (b == 0) {
        // Under a wall or a wrong datum the offset is many times the usual.
        graph.AddLinear({{offset, axis}}, 0, noise.offset_m, Errors::kWithOutliers);
        graph.AddLinear({{bias, axis}, {offset, axis, -1}}, 0, noise.wander_m);
        return;
      }
      const double kept = std::exp(-(series.biases[b].time() - series.biases[b - 1].time()) / noise.wander_s);
      graph.AddLinear({{bias, axis}, {series.biases[b - 1].*state, axis, -kept}, {offset, axis, kept - 1}}, 0,
                      noise.wander_m * std::sqrt(1 - kept * kept));
    };
    add(&Bias::xy_m, 0, series.horizontal);
    add(&Bias::xy_m, 1, series.horizontal);
    add(&Bias::z_m, 0, series.vertical);
  }

  void AddPosition(Graph& graph, const Fix& fix, const FixSeries& series, Bias& bias) {
    const AntennaPath path = PathAt(fix, graph.nodes(), latency_s_[0]);
    graph.Add<2, 6, 6, 6, 2, 1>(
        PositionFactor{path, fix.position, oversampling_ * series.WhiteOf(fix, series.horizontal)},
        Errors::kWithOutliers, graph.pose(path.node(0)), graph.pose(path.node(1)), graph.pose(path.node(2)), bias.xy_m,
        latency_s_);
    if (!fix.height_m) return;
    // The antenna's rise above the nearest node is small, and may be taken from the pass before.
    const std::span<double> pose = graph.pose(path.node(1));
    graph.AddLinear({{pose, kZ}, {bias.z_m}, {datum_offset_m_}}, pose[kZ] + ErrorOf(fix, graph.nodes()).z(),
                    oversampling_ * series.WhiteOf(fix, series.vertical), Errors::kWithOutliers);
  }

  void AddVelocity(Graph& graph, const Fix& fix) {
    const AntennaPath path = PathAt(fix, graph.nodes(), velocity_lag_s_[0]);
    graph.Add<2, 6, 6, 6, 1>(VelocityFactor{path, &fix, velocity_mps_ * fix.dilution * oversampling_},
                             Errors::kWithOutliers, graph.pose(path.node(0)), graph.pose(path.node(1)),
                             graph.pose(path.node(2)), velocity_lag_s_);
  }

  // The fix less the antenna's place, bias and all.
  Eigen::Vector3d ErrorOf(const Fix& fix, std::span<const Node> nodes) const {
    const AntennaPath path = PathAt(fix, nodes, latency_s_[0]);
    const auto pose = [&](std::size_t i) { return nodes[path.node(i)].pose.data(); };
    const Eigen::Vector3d antenna = path.Position(pose(0), pose(1), pose(2), latency_s_[0]);
    return Eigen::Vector3d(fix.position.x(), fix.position.y(), fix.height_m.value_or(antenna.z())) - antenna;
  }

  void ListRejected(const FixSeries& series, Estimate& estimate) const {
    for (const Bias& bias : series.biases) {
      for (const Fix* fix : bias.fixes) {
        const double miss_m = (ErrorOf(*fix, estimate.nodes).head<2>() - Eigen::Vector2d::Map(bias.xy_m.data())).norm();
        if (miss_m > kRejectedSigmas * oversampling_ * series.WhiteOf(*fix, series.horizontal)) {
          estimate.rejected_fix_times.push_back(fix->time);
        }
      }
    }
  }

  // A standing receiver holds its position and says that its speed is 0, which tells nothing of its noise.
  static bool Stands(const Fix& fix, std::span<const Node> nodes) {
    constexpr double kWalkingMps = 1;
    const auto [first, middle, last] = NodesAround(nodes, fix.time);
    return (nodes[last].position() - nodes[first].position()).norm() <
           kWalkingMps * (nodes[last].time - nodes[first].time);
  }

  void LearnPositions(std::span<const Node> nodes, FixSeries& series) const {
    // Velocities or odometry hold a track to a metre for about half a minute. Only the vehicle's inertia holds its
    // heights.
    constexpr double kHeldS = 32;
    constexpr double kInertiaS = 4;
    std::array<std::vector<double>, 3> errors_m;
    for (const Bias& bias : series.biases) {
      const Fix& fix = *bias.fixes.front();
      Eigen::Vector3d error_m = ErrorOf(fix, nodes);
      if (!fix.height_m) error_m.z() = NAN;
      if (Stands(fix, nodes)) error_m.setConstant(NAN);
      for (int axis = 0; axis < 3; ++axis) errors_m[axis].push_back(error_m[axis]);
    }
    const bool is_held = !recording_.chains.empty() ||
                         (!recording_.speed_mps.empty() && !recording_.yaw_rate_radps.empty()) ||
                         std::ranges::any_of(fixes_, [](const Fix& fix) { return fix.velocity_mps.has_value(); });
    series.horizontal = LearnPositionNoise({std::span(errors_m).first(2), interval_s_, is_held ? kHeldS : kInertiaS},
                                           series.axis_sigma_m());
    // What is learnt of the horizontal error is the best guess at the vertical one.
    const double sigma_m = kHeightErrorFactor * std::max(series.axis_sigma_m(), series.horizontal.wander_m);
    series.vertical = LearnPositionNoise({std::span(errors_m).last(1), interval_s_, kInertiaS}, sigma_m);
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

  double velocity_mps_ = kFirstVelocityMps;

  std::map<v1::Fix::Quality, FixSeries> series_;
  std::array<double, 1> latency_s_{};
  std::array<double, 1> velocity_lag_s_{};
  std::array<double, 1> datum_offset_m_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakeGpsFactors(const Recording& recording) {
  return std::make_unique<GpsFactors>(recording);
}

}  // namespace roadweave::fusion
