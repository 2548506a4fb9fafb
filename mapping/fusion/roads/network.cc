#include "mapping/fusion/roads/network.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace roadweave::fusion {
namespace {

constexpr double kSquareM = 2 * RoadNetwork::kReachM;

}  // namespace

Road::Road(osm::Way way, const MapFrame& frame) : way_(std::move(way)) {
  for (const LatLon& node : way_.nodes) {
    const Eigen::Vector2d point = frame.Project(node.lat, node.lon);
    distances_m_.push_back(points_.empty() ? 0 : distances_m_.back() + (point - points_.back()).norm());
    points_.push_back(point);
  }
}

std::size_t Road::StepAt(double distance_m) const {
  return std::upper_bound(distances_m_.begin() + 1, distances_m_.end() - 1, distance_m) - distances_m_.begin() - 1;
}

Eigen::Vector2d Road::PointAt(double distance_m) const {
  const std::size_t step = StepAt(distance_m);
  const double share = (distance_m - distances_m_[step]) / (distances_m_[step + 1] - distances_m_[step]);
  return points_[step] + std::clamp(share, 0.0, 1.0) * (points_[step + 1] - points_[step]);
}

Foot Road::FootOnStep(std::size_t step, const Eigen::Vector2d& position) const {
  const double length_m = distances_m_[step + 1] - distances_m_[step];
  const Eigen::Vector2d direction = (points_[step + 1] - points_[step]) / length_m;
  const double along_m = direction.dot(position - points_[step]);
  const double within_m = std::clamp(along_m, 0.0, length_m);
  return {points_[step] + within_m * direction, direction, distances_m_[step] + within_m, std::abs(along_m - within_m)};
}

Foot Road::FootNear(double distance_m, const Eigen::Vector2d& position) const {
  constexpr double kSearchM = 20;
  Foot nearest = FootOnStep(StepAt(distance_m), position);
  const std::size_t last = StepAt(distance_m + kSearchM);
  for (std::size_t step = StepAt(distance_m - kSearchM); step <= last; ++step) {
    const Foot foot = FootOnStep(step, position);
    if ((foot.point - position).squaredNorm() < (nearest.point - position).squaredNorm()) nearest = foot;
  }
  return nearest;
}

RoadNetwork::RoadNetwork(std::vector<osm::Way> ways, const MapFrame& frame) {
  for (osm::Way& way : ways) {
    roads_.emplace_back(std::move(way), frame);
    IndexSteps(roads_.size() - 1);
  }
  FindJunctions();
}

RoadNetwork::Square RoadNetwork::SquareOf(const Eigen::Vector2d& position) {
  return {static_cast<int>(std::floor(position.x() / kSquareM)), static_cast<int>(std::floor(position.y() / kSquareM))};
}

// Points no more than a reach apart: whatever is within reach of the step is then within a square of one of them.
void RoadNetwork::IndexSteps(std::size_t road) {
  const std::span<const Eigen::Vector2d> points = roads_[road].points();
  for (std::size_t index = 0; index + 1 < points.size(); ++index) {
    const Eigen::Vector2d stride = points[index + 1] - points[index];
    const double parts = std::ceil(stride.norm() / kReachM);
    for (int part = 0; part <= parts; ++part) {
      steps_by_square_[SquareOf(points[index] + part / parts * stride)].push_back({road, index});
    }
  }
}

void RoadNetwork::FindJunctions() {
  std::map<std::pair<double, double>, std::vector<std::size_t>> roads_by_point;
  for (std::size_t road = 0; road < roads_.size(); ++road) {
    for (const Eigen::Vector2d& point : roads_[road].points()) {
      std::vector<std::size_t>& others = roads_by_point[{point.x(), point.y()}];
      for (const std::size_t other : others) junctions_.emplace(std::pair(other, road), point);
      others.push_back(road);
    }
  }
}

std::vector<RoadNetwork::Step> RoadNetwork::StepsNear(const Eigen::Vector2d& position) const {
  std::set<Step> near;
  const auto [column, row] = SquareOf(position);
  for (const int i : {column - 1, column, column + 1}) {
    for (const int j : {row - 1, row, row + 1}) {
      const auto square = steps_by_square_.find({i, j});
      if (square == steps_by_square_.end()) continue;
      for (const Step& step : square->second) {
        if ((roads_[step.road].FootOnStep(step.index, position).point - position).norm() < kReachM) near.insert(step);
      }
    }
  }
  return {near.begin(), near.end()};
}

bool RoadNetwork::MeetNear(std::size_t first, std::size_t second, const Eigen::Vector2d& position) const {
  // A slip road runs beside the motorway for a good way after its node.
  constexpr double kJunctionM = 50;
  const auto [begin, end] = junctions_.equal_range({std::min(first, second), std::max(first, second)});
  return std::any_of(begin, end, [&](const auto& entry) { return (entry.second - position).norm() < kJunctionM; });
}

}  // namespace roadweave::fusion
