#include <algorithm>
#include <array>
#include <cmath>

#include "mapping/fusion/graph/pose_math.h"
#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// Random walks, in sigmas after one metre driven.
constexpr double kSideSlipM = 0.02;
constexpr double kBounceM = 0.02;
constexpr double kTiltChangeRad = 0.006;
// And after one second: of the speed, of the turn rate, and of a standing body that rocks on its springs.
constexpr double kSpeedChangeMps = 1.2;
constexpr double kTurnRateChangeRadps = 0.12;
constexpr double kRockingM = 0.004;
constexpr double kRockingRad = 0.002;

// Roads lean by about this much, and lean otherwise a hundred metres on.
constexpr double kCrossfallRad = 0.035;
constexpr double kGradeRad = 0.07;
constexpr double kLeanLengthM = 100;
// About full lock.
constexpr double kCurvaturePerM = 0.2;

// Tyres creep outward in a bend: a car's rear axle by 2 to 5 degrees per g, a laden lorry's by more, and a trolley's
// not at all. The slip passes for a lag of the course behind the heading, so a tight prior would slide the track along
// itself.
constexpr double kUsualSlipRadPerMps2 = 0.004;
constexpr double kSlipSigmaRadPerMps2 = 0.005;

// The rear axle moves along the body, neither sideways nor up, and the body tilts only gradually and not far.
struct RollingFactor {
  template <typename T>
  bool operator()(const T* from, const T* to, const T* slip_per_mps2, T* residual) const {
    const Vector3<T> chord = ChordBetween(from, to);
    residual[0] = (chord.y() + *slip_per_mps2 * (leftward_mps2 * distance_m)) / WalkSigma(kSideSlipM, kRockingM);
    residual[1] = chord.z() / WalkSigma(kBounceM, kRockingM);
    residual[2] = (to[kRoll] - from[kRoll]) / WalkSigma(kTiltChangeRad, kRockingRad);
    residual[3] = (to[kPitch] - from[kPitch]) / WalkSigma(kTiltChangeRad, kRockingRad);
    residual[4] = (to[kYaw] - from[kYaw]) / (kCurvaturePerM * distance_m + WalkSigma(0, kRockingRad));
    residual[5] = to[kRoll] * (std::sqrt(distance_m / kLeanLengthM) / kCrossfallRad);
    residual[6] = to[kPitch] * (std::sqrt(distance_m / kLeanLengthM) / kGradeRad);
    return true;
  }

  double WalkSigma(double per_metre, double per_second) const {
    return std::sqrt(per_metre * per_metre * distance_m + per_second * per_second * duration_s);
  }

  double distance_m;
  double duration_s;
  double leftward_mps2;
};

// Constant turn rate and velocity (CTRV), from one interval to the next. It carries the track where nothing else does.
struct SteadyFactor {
  template <typename T>
  bool operator()(const T* a, const T* b, const T* c, T* residual) const {
    // Nodes may be microseconds apart, and a rate over so short a time must not count as exact.
    constexpr double kJitter = 1e-4;
    const double root_s = std::sqrt((first_s + second_s) / 3);
    const double jitter = kJitter / std::min(first_s, second_s);
    residual[0] =
        (ChordBetween(b, c).x() / second_s - ChordBetween(a, b).x() / first_s) / (kSpeedChangeMps * root_s + jitter);
    residual[1] =
        ((c[kYaw] - b[kYaw]) / second_s - (b[kYaw] - a[kYaw]) / first_s) / (kTurnRateChangeRadps * root_s + jitter);
    return true;
  }

  double first_s;
  double second_s;
};

class MotionModel final : public FactorSource {
 public:
  void AddTo(Graph& graph) override {
    graph.AddLinear({{slip_per_mps2_}}, kUsualSlipRadPerMps2, kSlipSigmaRadPerMps2);
    const std::span<const Node> nodes = graph.nodes();
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i].after_break) {
        Tether(graph, i);
        continue;
      }
      const double duration_s = nodes[i].time - nodes[i - 1].time;
      const RollingFactor rolling{(nodes[i].position() - nodes[i - 1].position()).norm(), duration_s,
                                  LeftwardAcceleration(nodes, i)};
      graph.Add<7, 6, 6, 1>(rolling, Errors::kGaussian, graph.pose(i - 1), graph.pose(i), slip_per_mps2_);
      if (nodes[i - 1].after_break) continue;
      graph.Add<2, 6, 6, 6>(SteadyFactor{nodes[i - 1].time - nodes[i - 2].time, duration_s}, Errors::kGaussian,
                            graph.pose(i - 2), graph.pose(i - 1), graph.pose(i));
    }
  }

  void Review(Estimate& /*estimate*/) override {}

 private:
  // Keeps the problem solvable where nothing measures a height or a heading, and is too weak to matter elsewhere.
  static void Tether(Graph& graph, std::size_t node) {
    constexpr double kAnywhereM = 300;
    constexpr double kAnyHeadingRad = 2;
    const std::span<double> pose = graph.pose(node);
    graph.AddLinear({{pose, kRoll}}, 0, 3 * kCrossfallRad);
    graph.AddLinear({{pose, kPitch}}, 0, 3 * kGradeRad);
    graph.AddLinear({{pose, kYaw}}, pose[kYaw], kAnyHeadingRad);
    for (const Axis axis : {kX, kY, kZ}) graph.AddLinear({{pose, axis}}, pose[axis], kAnywhereM);
  }

  static double LeftwardAcceleration(std::span<const Node> nodes, std::size_t node) {
    // Beyond this the tyres let go; only a poor start gives more.
    constexpr double kGripMps2 = 8;
    const auto [first, middle, last] = NodesAround(nodes, (nodes[node - 1].time + nodes[node].time) / 2);
    const double advance_m = ChordBetween(nodes[first].pose.data(), nodes[last].pose.data()).x();
    const double turn_rad = nodes[last].pose[kYaw] - nodes[first].pose[kYaw];
    return std::clamp(advance_m * turn_rad / std::pow(nodes[last].time - nodes[first].time, 2), -kGripMps2, kGripMps2);
  }

  std::array<double, 1> slip_per_mps2_{kUsualSlipRadPerMps2};
};

}  // namespace

std::unique_ptr<FactorSource> MakeMotionModel() { return std::make_unique<MotionModel>(); }

}  // namespace roadweave::fusion
