#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mapping/fusion/model/terrain.h"
#include "mapping/fusion/roads/particle.h"
#include "mapping/priors/osm/road_map.h"

namespace roadweave::fusion {

// Where on the map a station of the trail lies.
struct OnRoad {
  // The likeliest.
  LaneId lane_id;
  double distance_m = 0;
  // Where two lanes are about as likely it lies between them, and the doubt says by how much it may be wrong.
  Lane lane;
  double doubt_m = 0;
};

// A trail laid onto the map's roads.
class RoadMatch {
 public:
  struct Stop {
    Station station;
    // Empty where the vehicle was on no mapped road, or the map was not believed.
    std::optional<OnRoad> on_road;
    // The roads fit the trail's shape here, but only further away than GPS errs.
    bool map_misplaced = false;
  };

  RoadMatch(std::span<const Node> nodes, const MapFrame& frame, const osm::RoadMap& map);

  std::span<const Stop> stops() const { return stops_; }
  const Road& RoadOf(const OnRoad& on_road) const { return network_.roads()[on_road.lane_id.road]; }

  // For a vehicle that is between stations.
  std::optional<OnRoad> At(double time, const Eigen::Vector2d& position) const;
  std::vector<Period> OnBridgesAndInTunnels() const;

 private:
  void DoubtMisplacedMap(std::span<const std::vector<Particle>> particles);
  void DropBriefMatches();

  RoadNetwork network_;
  std::vector<Stop> stops_;
};

}  // namespace roadweave::fusion
