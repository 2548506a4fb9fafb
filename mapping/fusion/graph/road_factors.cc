#include <algorithm>
#include <array>
#include <cmath>

#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// The roads of a district were traced from the same imagery, and share its offset.
constexpr double kMapOffsetSigmaM = 0.5;
// A cut corner, and a wrong choice of lane, last about this far.
constexpr double kCornerLengthM = 5;
constexpr double kWrongLaneLengthM = 300;
// A longer step is a gap in the recording.
constexpr double kLongestStationStepM = 15;

// The vehicle lies on a line.
struct LaneFactor {
  template <typename T>
  bool operator()(const T* pose, const T* map_offset_m, T* residual) const {
    *residual = (left.x() * (pose[kX] + map_offset_m[0]) + left.y() * (pose[kY] + map_offset_m[1]) - left_m) / sigma_m;
    return true;
  }

  Eigen::Vector2d left;
  double left_m;
  double sigma_m;
};

// Each station says only where the vehicle is across the road. Together, around a bend, they say where it is along it.
class RoadFactors final : public FactorSource {
 public:
  explicit RoadFactors(const RoadMatch& match) : match_(match) {}

  void AddTo(Graph& graph) override {
    for (const int axis : {0, 1}) graph.AddLinear({{map_offset_m_, axis}}, 0, kMapOffsetSigmaM);
    for (const auto& [station, on_road, map_misplaced] : match_.stops()) {
      if (!on_road) continue;
      graph.Add<1, 6, 2>(FactorOf(station, *on_road, graph), Errors::kGaussian, graph.pose(station.node),
                         map_offset_m_);
    }
  }

  void Review(Estimate& estimate) override {
    for (const auto& [station, on_road, map_misplaced] : match_.stops()) {
      if (on_road || map_misplaced)
        estimate.prior_readings.push_back({v1::PriorUse::ROADS, station.time, !map_misplaced});
    }
  }

 private:
  // The foot is sought anew in each pass, so the trail slides along the road to where its curves fit.
  LaneFactor FactorOf(const Station& station, const OnRoad& on_road, const Graph& graph) const {
    const Node& node = graph.nodes()[station.node];
    const Foot foot = match_.RoadOf(on_road).FootNear(on_road.distance_m, node.position().head<2>());
    const Eigen::Vector2d left = foot.Left(on_road.lane_id.backward);
    const double corner_m = std::hypot(CornerSigmaM(left, node.pose[kYaw]), foot.overshoot_m);
    LaneFactor factor{left, left.dot(foot.point) + on_road.lane.left_m, std::hypot(on_road.lane.sigma_m, corner_m)};
    // The graph's own loss would judge by the sigma below, which is far larger than any one station's error.
    double sigmas = 0;
    if (graph.pass().drops_outliers) factor(node.pose.data(), map_offset_m_.data(), &sigmas);
    const double lane_m = on_road.lane.sigma_m * (1 + std::pow(sigmas / kRejectedSigmas, 2));
    // An error that lasts over a length L counts once in 2 L, however many stations see it. So weak a pull also cannot
    // bend the track at the wavelengths of the road's relief.
    const double variance_m3 = 2 * (kLaneErrorLengthM * lane_m * lane_m + kCornerLengthM * corner_m * corner_m +
                                    kWrongLaneLengthM * on_road.doubt_m * on_road.doubt_m);
    factor.sigma_m = std::sqrt(variance_m3 / std::min(station.step_m, kLongestStationStepM));
    return factor;
  }

  const RoadMatch& match_;
  std::array<double, 2> map_offset_m_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakeRoadFactors(const RoadMatch& match) { return std::make_unique<RoadFactors>(match); }

}  // namespace roadweave::fusion
