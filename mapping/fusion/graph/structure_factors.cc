#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/geometry/angle.h"
#include "mapping/fusion/graph/sources.h"
#include "mapping/fusion/model/trajectory.h"

namespace roadweave::fusion {
namespace {

// The stretch ahead whose edges a camera sees.
constexpr double kSeenAheadM = 40;
// How far a mapped road's direction, and what is built beside it, may be from true. Several sightings in a row share
// the error, so it is given about twice as large.
constexpr double kWayDirectionSigmaRad = Radians(2);
constexpr double kUprightSigmaRad = Radians(2);

// The road's axes, as a forward camera saw them, give a heading and a roll that do not drift.
class StructureFactors final : public FactorSource {
 public:
  StructureFactors(const Recording& recording, const Estimate& estimate, const RoadMatch& match)
      : recording_(recording), estimate_(estimate), match_(match) {}

  void AddTo(Graph& graph) override {
    const Trajectory trajectory(recording_, estimate_);
    headings_.clear();
    for (const Chain& chain : recording_.chains) {
      for (const Chain::RoadAxes& axes : chain.road_axes) {
        const Eigen::Isometry3d pose = trajectory.MapFromVehicleAt(axes.time);
        const std::optional<double> road_yaw = StraightRoadAhead(axes.time, pose.translation().head<2>());
        if (road_yaw) Add(graph, axes, pose.linear() * estimate_.vehicle_from_camera[chain.camera].linear(), *road_yaw);
      }
    }
  }

  void Review(Estimate& estimate) override {
    for (const auto& [node, yaw, sigma_rad] : headings_) {
      const double sigmas = std::abs(estimate.nodes[node].pose[kYaw] - yaw) / sigma_rad;
      estimate.prior_readings.push_back(
          {v1::PriorUse::ROAD_STRUCTURE, estimate.nodes[node].time, sigmas < kRejectedSigmas});
    }
  }

 private:
  struct Heading {
    std::size_t node;
    double yaw;
    double sigma_rad;
  };

  // Each is a small turn of the nearest node from where the pass before left it.
  void Add(Graph& graph, const Chain::RoadAxes& axes, const Eigen::Matrix3d& map_from_camera, double road_yaw) {
    const std::size_t node = NearestNode(graph.nodes(), axes.time);
    const std::span<double> pose = graph.pose(node);
    const Eigen::Vector3d along = map_from_camera * axes.along;
    const Heading& heading =
        headings_.emplace_back(Heading{node, pose[kYaw] + WrapAngle(road_yaw - std::atan2(along.y(), along.x())),
                                       std::hypot(axes.along_sigma_rad, kWayDirectionSigmaRad)});
    graph.AddLinear({{pose, kYaw}}, heading.yaw, heading.sigma_rad, Errors::kWithOutliers);
    if (!axes.up) return;
    const double lean_left_rad = Eigen::Vector3d::UnitZ().cross(along).normalized().dot(map_from_camera * *axes.up);
    graph.AddLinear({{pose, kRoll}}, pose[kRoll] + lean_left_rad, kUprightSigmaRad, Errors::kWithOutliers);
  }

  // A map draws a gentle bend as one straight, so the trail must be straight there too.
  std::optional<double> StraightRoadAhead(double time, const Eigen::Vector2d& position) const {
    constexpr double kStraightRad = Radians(2);
    const std::optional<OnRoad> on_road = match_.At(time, position);
    if (!on_road) return std::nullopt;
    const Road& road = match_.RoadOf(*on_road);
    const double ahead_m = on_road->lane_id.backward ? -kSeenAheadM : kSeenAheadM;
    const Eigen::Vector2d start = road.PointAt(on_road->distance_m);
    const Eigen::Vector2d near = road.PointAt(on_road->distance_m + ahead_m / 2) - start;
    const Eigen::Vector2d whole = road.PointAt(on_road->distance_m + ahead_m) - start;
    if (whole.norm() < 0.75 * kSeenAheadM || near.normalized().dot(whole.normalized()) < std::cos(kStraightRad / 2)) {
      return std::nullopt;
    }
    const std::span<const RoadMatch::Stop> stops = match_.stops();
    const auto first = std::ranges::lower_bound(stops, time, {}, [](const auto& stop) { return stop.station.time; });
    for (auto stop = first; stop != stops.end() && stop->station.travelled_m < first->station.travelled_m + kSeenAheadM;
         ++stop) {
      if (std::abs(stop->station.curve.turn_rad) > kStraightRad) return std::nullopt;
    }
    return std::atan2(whole.y(), whole.x());
  }

  const Recording& recording_;
  const Estimate& estimate_;
  const RoadMatch& match_;
  std::vector<Heading> headings_;
};

}  // namespace

std::unique_ptr<FactorSource> MakeStructureFactors(const Recording& recording, const Estimate& estimate,
                                                   const RoadMatch& match) {
  return std::make_unique<StructureFactors>(recording, estimate, match);
}

}  // namespace roadweave::fusion
