#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include "mapping/fusion/model/map_frame.h"
#include "mapping/priors/osm/way.h"

namespace roadweave::fusion {

// The point of a road's mapped line that is nearest to some position.
struct Foot {
  Eigen::Vector2d point;
  // Of unit length, the way's forward direction.
  Eigen::Vector2d direction;
  double distance_m = 0;
  // How far the position lies beyond the end of the line.
  double overshoot_m = 0;

  // As a vehicle sees it.
  Eigen::Vector2d Left(bool backward) const {
    return Eigen::Vector2d(-direction.y(), direction.x()) * (backward ? -1 : 1);
  }
};

// A way in the map frame. Distances are from its first node.
class Road {
 public:
  Road(osm::Way way, const MapFrame& frame);

  const osm::Way& way() const { return way_; }
  std::span<const Eigen::Vector2d> points() const { return points_; }
  double length_m() const { return distances_m_.back(); }

  // Distances beyond the ends give the ends.
  Eigen::Vector2d PointAt(double distance_m) const;
  // Step i leads from point i to the next.
  Foot FootOnStep(std::size_t step, const Eigen::Vector2d& position) const;
  // Looks only near a distance, since a road may pass one place twice.
  Foot FootNear(double distance_m, const Eigen::Vector2d& position) const;

 private:
  std::size_t StepAt(double distance_m) const;

  osm::Way way_;
  std::vector<Eigen::Vector2d> points_;
  std::vector<double> distances_m_;
};

// The roads around a drive, and where they meet.
class RoadNetwork {
 public:
  struct Step {
    std::size_t road = 0;
    std::size_t index = 0;

    auto operator<=>(const Step&) const = default;
  };

  // A lane that lies this far from the trail cannot be the one driven, even on a misplaced map.
  static constexpr double kReachM = 35;

  RoadNetwork(std::vector<osm::Way> ways, const MapFrame& frame);

  const std::vector<Road>& roads() const { return roads_; }
  // Those within reach, in order.
  std::vector<Step> StepsNear(const Eigen::Vector2d& position) const;
  // Whether a vehicle about here can pass from one road to the other.
  bool MeetNear(std::size_t first, std::size_t second, const Eigen::Vector2d& position) const;

 private:
  using Square = std::pair<int, int>;
  static Square SquareOf(const Eigen::Vector2d& position);
  void IndexSteps(std::size_t road);
  void FindJunctions();

  std::vector<Road> roads_;
  std::map<Square, std::vector<Step>> steps_by_square_;
  std::multimap<std::pair<std::size_t, std::size_t>, Eigen::Vector2d> junctions_;
};

}  // namespace roadweave::fusion
