#include "mapping/condition/axis.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "mapping/condition/model/local_plane.h"

namespace roadweave::condition {
namespace {

constexpr double kNodeStepM = 0.25;
// Less than this between two poses is the body rocking, not travel.
constexpr double kMinAdvanceM = 0.1;
// No camera shows depth over less.
constexpr double kStillM = 0.05;
constexpr double kLongestAxisM = 500;
// Takes the poses' millimetres of jitter out of the axis's direction.
constexpr int kSmoothingPasses = 8;

struct Waypoint {
  const v1::Pose* pose;
  Eigen::Vector2d at;
  double along_m;
};

std::vector<const v1::Pose*> InOrder(const v1::Poses& poses) {
  std::vector<const v1::Pose*> ordered;
  for (const v1::Pose& pose : poses.repeated()) ordered.push_back(&pose);
  for (const v1::Pose& pose : poses.owned()) ordered.push_back(&pose);
  return ordered;
}

std::vector<Eigen::Vector2d> EvenNodes(const std::vector<Waypoint>& path) {
  std::vector<Eigen::Vector2d> nodes;
  auto after = path.begin() + 1;
  for (int i = 0; i * kNodeStepM <= path.back().along_m; ++i) {
    while (after->along_m < i * kNodeStepM) ++after;
    const Waypoint& before = after[-1];
    nodes.emplace_back(before.at +
                       (after->at - before.at) * (i * kNodeStepM - before.along_m) / (after->along_m - before.along_m));
  }
  for (int pass = 0; pass < kSmoothingPasses; ++pass) {
    const std::vector<Eigen::Vector2d> rough = nodes;
    for (std::size_t i = 1; i + 1 < nodes.size(); ++i) nodes[i] = (rough[i - 1] + 2 * rough[i] + rough[i + 1]) / 4;
  }
  return nodes;
}

}  // namespace

v1::Spot SpotOf(const v1::Pose& pose, const v1::Poses& poses) {
  v1::Spot spot;
  spot.set_time(pose.time());
  spot.set_height_m(pose.height_m());
  spot.set_sigma_m(pose.sigma_m());
  spot.set_sigma_height_m(pose.sigma_height_m());
  if (!pose.has_way()) return spot;
  spot.set_road_distance_m(pose.way().distance_m());
  const auto way = std::ranges::find(poses.ways(), pose.way().way_id(), &v1::Way::id);
  if (way != poses.ways().end()) spot.set_road(way->name().empty() ? way->ref() : way->name());
  return spot;
}

int GearOf(const v1::Poses& poses) {
  const std::vector<const v1::Pose*> ordered = InOrder(poses);
  double forward_m = 0;
  for (std::size_t i = 1; i < ordered.size(); ++i) {
    const LocalPlane plane({ordered[i - 1]->lat(), ordered[i - 1]->lon()});
    forward_m += plane.Forward({ordered[i]->lat(), ordered[i]->lon()}).dot(DirectionOf(ordered[i]->heading_deg()));
  }
  return forward_m < 0 ? -1 : 1;
}

std::optional<v1::LaneAxis> AxisOf(const v1::Poses& poses, double reach_m) {
  const std::vector<const v1::Pose*> ordered = InOrder(poses);
  if (ordered.empty()) return std::nullopt;
  const LocalPlane plane({ordered[0]->lat(), ordered[0]->lon()});
  const int gear = GearOf(poses);
  const auto ahead_of = [gear](const v1::Pose* pose) -> Eigen::Vector2d {
    return gear * DirectionOf(pose->heading_deg());
  };

  std::vector<Waypoint> path = {{nullptr, -reach_m * ahead_of(ordered[0]), 0}, {ordered[0], {0, 0}, reach_m}};
  for (const v1::Pose* pose : ordered) {
    const Eigen::Vector2d at = plane.Forward({pose->lat(), pose->lon()});
    const Eigen::Vector2d step = at - path.back().at;
    if (step.dot(ahead_of(pose)) >= kMinAdvanceM) path.push_back({pose, at, path.back().along_m + step.norm()});
  }
  if (path.size() == 2) {
    // A hand may carry a camera a short way and back, and it has then seen the road along the line that it faces.
    const auto moved = [&](const v1::Pose* pose) { return plane.Forward({pose->lat(), pose->lon()}).norm() > kStillM; };
    if (std::ranges::none_of(ordered, moved)) return std::nullopt;
    path.push_back({ordered.back(), kMinAdvanceM * ahead_of(ordered[0]), reach_m + kMinAdvanceM});
  }
  const Waypoint last = path.back();
  if (last.along_m - reach_m > kLongestAxisM) return std::nullopt;
  path.push_back({nullptr, last.at + reach_m * ahead_of(last.pose), last.along_m + reach_m});

  v1::LaneAxis axis;
  axis.set_lat(ordered[0]->lat());
  axis.set_lon(ordered[0]->lon());
  axis.set_step_m(kNodeStepM);
  for (const Eigen::Vector2d& node : EvenNodes(path)) {
    axis.add_east_m(static_cast<float>(node.x()));
    axis.add_north_m(static_cast<float>(node.y()));
  }
  for (const Waypoint& waypoint : path) {
    if (waypoint.pose == nullptr) continue;
    v1::LaneAxis::Arrival& arrival = *axis.add_arrivals();
    arrival.set_along_m(waypoint.along_m);
    *arrival.mutable_spot() = SpotOf(*waypoint.pose, poses);
  }
  return axis;
}

}  // namespace roadweave::condition
