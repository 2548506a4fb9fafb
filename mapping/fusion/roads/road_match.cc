#include "mapping/fusion/roads/road_match.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mapping/fusion/roads/lane_filter.h"

namespace roadweave::fusion {
namespace {

RoadNetwork NetworkAround(std::span<const Node> nodes, const MapFrame& frame, const osm::RoadMap& map) {
  std::vector<LatLon> places;
  for (const Station& station : TrailOf(nodes)) {
    const Place place = frame.Locate(station.position);
    places.push_back({place.lat, place.lon});
  }
  return {map.Near(places, RoadNetwork::kReachM), frame};
}

// If the map does not say on which side traffic keeps, the trail may: it runs wide of the line in bends one way and
// cuts them the other.
LaneGuesses GuessLanes(std::span<const Station> trail, const RoadNetwork& network) {
  // Most of the world keeps right, and a map's own errors can pass for some evidence of either.
  constexpr double kLogOddsOfRight = 4;
  LaneGuesses right = FilterLanes(trail, network, osm::Side::kRight);
  if (std::ranges::all_of(network.roads(), [](const Road& road) { return road.way().side.has_value(); })) return right;
  LaneGuesses left = FilterLanes(trail, network, osm::Side::kLeft);
  return left.log_likelihood > right.log_likelihood + kLogOddsOfRight ? std::move(left) : std::move(right);
}

std::optional<OnRoad> Consensus(std::span<const Particle> particles) {
  double on_map = 0;
  double pull_m = 0;
  double pull_m2 = 0;
  const Particle* best = nullptr;
  double best_weight = 0;
  for (const Particle& particle : particles) {
    if (!particle.lane_id) continue;
    on_map += particle.weight;
    pull_m += particle.weight * particle.pull_m;
    pull_m2 += particle.weight * particle.pull_m * particle.pull_m;
    double lane_weight = 0;
    for (const Particle& other : particles) lane_weight += other.lane_id == particle.lane_id ? other.weight : 0;
    if (lane_weight > best_weight ||
        (lane_weight == best_weight && best != nullptr && particle.weight > best->weight)) {
      best = &particle;
      best_weight = lane_weight;
    }
  }
  if (best == nullptr || on_map < 0.5) return std::nullopt;
  pull_m /= on_map;
  return OnRoad{.lane_id = *best->lane_id,
                .distance_m = best->distance_m,
                .lane = {best->lane.left_m + pull_m - best->pull_m, best->lane.sigma_m},
                .doubt_m = std::sqrt(std::max(0.0, pull_m2 / on_map - pull_m * pull_m))};
}

}  // namespace

RoadMatch::RoadMatch(std::span<const Node> nodes, const MapFrame& frame, const osm::RoadMap& map)
    : network_(NetworkAround(nodes, frame, map)) {
  const std::vector<Station> trail = TrailOf(nodes);
  const LaneGuesses guesses = GuessLanes(trail, network_);
  for (std::size_t i = 0; i < trail.size(); ++i) stops_.push_back({trail[i], Consensus(guesses.particles[i])});
  DoubtMisplacedMap(guesses.particles);
  DropBriefMatches();
}

void RoadMatch::DoubtMisplacedMap(std::span<const std::vector<Particle>> particles) {
  // A receiver that is steadily 5 m out, with its usual wander on top.
  constexpr double kWorstGpsBiasM = 8.5;
  constexpr double kSigmas = 2;
  // A shift along the road shows only at the next bend, but was there before it.
  constexpr double kDoubtedM = 1000;
  std::vector<double> misplaced_at_m;
  for (std::size_t i = 0; i < stops_.size(); ++i) {
    Eigen::Vector2d shift = Eigen::Vector2d::Zero();
    for (const Particle& particle : particles[i]) shift += particle.weight * particle.shift();
    const Station& station = stops_[i].station;
    if (stops_[i].on_road && shift.norm() > std::hypot(kWorstGpsBiasM, kSigmas * station.sigma_m)) {
      misplaced_at_m.push_back(station.travelled_m);
    }
  }
  for (Stop& stop : stops_) {
    const auto next = std::ranges::lower_bound(misplaced_at_m, stop.station.travelled_m - kDoubtedM);
    stop.map_misplaced = stop.on_road && next != misplaced_at_m.end() && *next < stop.station.travelled_m + kDoubtedM;
    if (stop.map_misplaced) stop.on_road.reset();
  }
}

// Any trail runs beside some road for a moment.
void RoadMatch::DropBriefMatches() {
  constexpr double kShortestMatchM = 60;
  const double shortest_m = std::min(kShortestMatchM, stops_.back().station.travelled_m / 2);
  const auto matched = [](const Stop& stop) { return stop.on_road.has_value(); };
  for (auto first = std::ranges::find_if(stops_, matched); first != stops_.end();) {
    const auto end = std::find_if_not(first, stops_.end(), matched);
    if ((end - 1)->station.travelled_m - first->station.travelled_m < shortest_m) {
      std::for_each(first, end, [](Stop& stop) { stop.on_road.reset(); });
    }
    first = std::find_if(end, stops_.end(), matched);
  }
}

std::optional<OnRoad> RoadMatch::At(double time, const Eigen::Vector2d& position) const {
  const auto time_of = [](const Stop& stop) { return stop.station.time; };
  const auto next = std::ranges::upper_bound(stops_.begin() + 1, stops_.end(), time, {}, time_of);
  std::optional<OnRoad> best;
  double best_miss_m = 0;
  // Of the stations on either side, the one whose way reaches here.
  for (auto stop = next - 1; stop <= next && stop != stops_.end(); ++stop) {
    if (!stop->on_road) return std::nullopt;
    const Foot foot = RoadOf(*stop->on_road).FootNear(stop->on_road->distance_m, position);
    const double miss_m = (foot.point - position).norm();
    if (best && miss_m >= best_miss_m) continue;
    best = stop->on_road;
    best->distance_m = foot.distance_m;
    best_miss_m = miss_m;
  }
  return best;
}

std::vector<Period> RoadMatch::OnBridgesAndInTunnels() const {
  // A DEM's cells blur an abutment or a portal, and the match is a few metres out.
  constexpr double kMarginM = 15;
  const auto travelled = [](const Stop& stop) { return stop.station.travelled_m; };
  std::vector<Period> periods;
  for (const Stop& stop : stops_) {
    if (!stop.on_road || !(RoadOf(*stop.on_road).way().bridge || RoadOf(*stop.on_road).way().tunnel)) continue;
    const auto first = std::ranges::lower_bound(stops_, travelled(stop) - kMarginM, {}, travelled);
    const auto after = std::ranges::upper_bound(stops_, travelled(stop) + kMarginM, {}, travelled);
    const double start_time = first == stops_.begin() ? -HUGE_VAL : first->station.time;
    if (periods.empty() || periods.back().end_time < start_time) periods.push_back({.start_time = start_time});
    periods.back().end_time = after == stops_.end() ? HUGE_VAL : after->station.time;
  }
  return periods;
}

}  // namespace roadweave::fusion
