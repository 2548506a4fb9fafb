#include "mapping/fusion/roads/lane_filter.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

namespace roadweave::fusion {
namespace {

constexpr std::size_t kMostParticles = 64;
constexpr double kLeastWeightShare = 1e-10;

// The chances of what may happen between two stations.
constexpr double kTurnOffChance = 0.2;
constexpr double kLeaveOrJoinMapChance = 1e-3;
constexpr double kJumpChance = 1e-5;
constexpr double kLaneChangesPerM = 1.0 / 600;
// Per station, against an ordinary road.
constexpr double kWrongWayOdds = 0.3;
constexpr double kMinorRoadOdds = 0.85;
// Drivers return to the kerb's lane within about this distance.
constexpr double kOvertakingM = 500;
// How likely a station is off the map, per metre. In its lane it is about five times that.
constexpr double kOffMapDensity = 0.1;

// The line's wiggles between stations.
constexpr double kWiggleM = 0.4;
// Added to the doubt about the vehicle's place in its lane when it enters another road or lane.
constexpr double kNewRoadM = 1;
constexpr double kNewLaneM = 2;
constexpr double kOvershootM = 2;

// A road near a station that runs about the vehicle's way.
struct Carriageway {
  std::size_t road = 0;
  bool backward = false;
  std::vector<std::size_t> steps;
  std::vector<Lane> lanes;
  double odds = 1;
};

double OddsOf(const osm::Way& way, bool backward) {
  const bool wrong_way = (backward ? way.backward_lanes : way.forward_lanes) == 0;
  const bool minor = way.highway == "service" || way.highway == "track";
  return (wrong_way ? kWrongWayOdds : 1) * (minor ? kMinorRoadOdds : 1);
}

class LaneFilter {
 public:
  LaneFilter(const RoadNetwork& network, osm::Side usual_side) : network_(network), usual_side_(usual_side) {}

  // Their weights are not yet normalised.
  std::vector<Particle> Successors(std::span<const Particle> particles, const Station& station) const {
    const std::vector<Carriageway> carriageways = CarriagewaysAt(station);
    std::vector<Particle> successors;
    for (std::size_t i = 0; i < particles.size(); ++i) {
      Particle particle = particles[i];
      particle.parents = {{.index = i}};
      particle.Advance(station);
      for (const Carriageway& carriageway : carriageways) AddInLanes(particle, carriageway, station, successors);
      particle.weight *= kOffMapDensity * (particle.lane_id ? kLeaveOrJoinMapChance : 1);
      particle.lane_id.reset();
      successors.push_back(std::move(particle));
    }
    return successors;
  }

 private:
  std::vector<Carriageway> CarriagewaysAt(const Station& station) const {
    constexpr double kCrossingCosine = 0.2;
    const Eigen::Vector2d ahead(std::cos(station.curve.yaw), std::sin(station.curve.yaw));
    std::map<std::pair<std::size_t, bool>, std::vector<std::size_t>> steps;
    for (const auto [road, index] : network_.StepsNear(station.position)) {
      const double cosine = network_.roads()[road].FootOnStep(index, station.position).direction.dot(ahead);
      if (std::abs(cosine) > kCrossingCosine) steps[{road, cosine < 0}].push_back(index);
    }
    std::vector<Carriageway> carriageways;
    for (auto& [key, indices] : steps) {
      const auto [road, backward] = key;
      const osm::Way& way = network_.roads()[road].way();
      carriageways.push_back(
          {road, backward, std::move(indices), LanesOf(way, backward, usual_side_), OddsOf(way, backward)});
    }
    return carriageways;
  }

  Foot FootOn(const Carriageway& carriageway, const Eigen::Vector2d& position) const {
    std::optional<Foot> nearest;
    for (const std::size_t step : carriageway.steps) {
      const Foot foot = network_.roads()[carriageway.road].FootOnStep(step, position);
      if (!nearest || (foot.point - position).squaredNorm() < (nearest->point - position).squaredNorm()) nearest = foot;
    }
    return *nearest;
  }

  struct Move {
    double chance = 1;
    double doubt_m = 0;
  };

  Move MoveBetween(const std::optional<LaneId>& from, const LaneId& to, const Station& station) const {
    if (!from) return {station.travelled_m == 0 ? 1 : kLeaveOrJoinMapChance, kNewRoadM};
    if (from->road != to.road) {
      return {network_.MeetNear(from->road, to.road, station.position) ? kTurnOffChance : kJumpChance, kNewRoadM};
    }
    if (from->backward != to.backward) return {kLeaveOrJoinMapChance, kNewLaneM};
    if (from->index == to.index) return {};
    const double lanes_crossed = std::abs(static_cast<double>(from->index) - static_cast<double>(to.index));
    return {std::pow(std::min(1.0, kLaneChangesPerM * station.step_m), lanes_crossed), kNewLaneM};
  }

  void AddInLanes(const Particle& from, const Carriageway& carriageway, const Station& station,
                  std::vector<Particle>& successors) const {
    const Foot foot = FootOn(carriageway, station.position + from.shift());
    const Eigen::Vector2d left = foot.Left(carriageway.backward);
    const double sigma_m = std::hypot(kWiggleM, CornerSigmaM(left, station.curve.yaw));
    const double odds =
        carriageway.odds / (1 + std::pow(foot.overshoot_m / kOvershootM, 2)) *
        Likeness(station.curve, CurveOf(network_.roads()[carriageway.road], foot, carriageway.backward));

    for (std::size_t index = 0; index < carriageway.lanes.size(); ++index) {
      Particle next = from;
      next.lane_id = {carriageway.road, carriageway.backward, index};
      next.lane = carriageway.lanes[index];
      next.distance_m = foot.distance_m;
      next.pull_m = left.dot(foot.point - station.position) + next.lane.left_m;
      const Move move = MoveBetween(from.lane_id, *next.lane_id, station);
      next.covariance(2, 2) += move.doubt_m * move.doubt_m;
      next.weight *= odds * move.chance * next.Observe(left, sigma_m);
      if (index > 0) next.weight *= std::exp(-station.step_m / kOvertakingM);
      successors.push_back(std::move(next));
    }
  }

  const RoadNetwork& network_;
  osm::Side usual_side_;
};

// A particle that resembles a heavier one gives that its weight and its parent.
std::vector<Particle> Resample(std::vector<Particle> successors) {
  std::ranges::stable_sort(successors, std::greater(), &Particle::weight);
  const double least_weight = kLeastWeightShare * successors.front().weight;
  std::vector<Particle> kept;
  for (Particle& particle : successors) {
    if (particle.weight < least_weight) break;
    particle.parents.front().weight = particle.weight;
    const auto alike = std::ranges::find_if(kept, [&](const Particle& other) { return particle.Resembles(other); });
    if (alike != kept.end()) {
      alike->weight += particle.weight;
      alike->parents.push_back(particle.parents.front());
    } else if (kept.size() < kMostParticles) {
      kept.push_back(std::move(particle));
    }
  }
  return kept;
}

// Returns what the weights added up to.
double Normalise(std::vector<Particle>& particles) {
  double total = 0;
  for (const Particle& particle : particles) total += particle.weight;
  for (Particle& particle : particles) particle.weight /= total;
  return total;
}

// From the last station back, each particle hands its weight to its parents in the shares in which they made it.
void WeighWithHindsight(std::vector<std::vector<Particle>>& generations) {
  for (std::size_t i = generations.size(); i-- > 1;) {
    for (Particle& parent : generations[i - 1]) parent.weight = 0;
    for (const Particle& particle : generations[i]) {
      double total = 0;
      for (const Particle::Parent& parent : particle.parents) total += parent.weight;
      for (const Particle::Parent& parent : particle.parents) {
        generations[i - 1][parent.index].weight += particle.weight * (parent.weight / total);
      }
    }
  }
}

}  // namespace

LaneGuesses FilterLanes(std::span<const Station> trail, const RoadNetwork& network, osm::Side usual_side) {
  const LaneFilter filter(network, usual_side);
  const std::vector<Particle> start{Particle::Start(trail.front(), false), Particle::Start(trail.front(), true)};
  LaneGuesses guesses;
  for (const Station& station : trail) {
    std::vector<Particle> next =
        Resample(filter.Successors(guesses.particles.empty() ? start : guesses.particles.back(), station));
    guesses.log_likelihood += std::log(Normalise(next));
    guesses.particles.push_back(std::move(next));
  }
  WeighWithHindsight(guesses.particles);
  return guesses;
}

}  // namespace roadweave::fusion
