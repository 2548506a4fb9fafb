#include "mapping/fusion/solution.h"

#include <algorithm>
#include <utility>

#include "mapping/fusion/crosscheck/crosscheck.h"
#include "mapping/fusion/crosscheck/heights.h"
#include "mapping/fusion/filter/filter.h"
#include "mapping/fusion/graph/smoother.h"

namespace roadweave::fusion {
namespace {

// The filters take from the roads only their names, and where not to believe the DEM.
Estimate Filtered(const Recording& recording, const Priors& priors, Terrain terrain, bool adaptive,
                  std::optional<RoadMatch>& roads) {
  Estimate estimate = Filter(recording, terrain, adaptive);
  if (priors.roads == nullptr) return estimate;
  roads.emplace(estimate.nodes, recording.gps.frame, *priors.roads);
  terrain.off_the_ground = roads->OnBridgesAndInTunnels();
  return Filter(recording, terrain, adaptive);
}

std::vector<const v1::Sketches*> SketchesOf(Motions motions, std::span<const v1::Sketches> all) {
  std::vector<const v1::Sketches*> sketches;
  for (const v1::Motion* motion : motions) {
    const auto found = std::ranges::find(all, motion->log().sequence(), &v1::Sketches::sequence);
    if (found != all.end()) sketches.push_back(&*found);
  }
  return sketches;
}

// A front end that needs to know roughly where the vehicle was matches against a first solution.
Estimate Smoothed(Motions motions, const Recording& recording, const Priors& priors, Terrain terrain,
                  std::optional<RoadMatch>& roads, std::optional<aerial::Matches>& matches) {
  Smoother smoother(recording, Filter(recording, terrain, /*adaptive=*/true));
  smoother.Use(priors.placements);
  const Estimate* first = priors.roads != nullptr || priors.aerial != nullptr ? &smoother.Solve() : nullptr;
  if (priors.aerial != nullptr) {
    matches = aerial::Match(*priors.aerial, SketchesOf(motions, priors.sketches), recording, *first);
    smoother.Use(matches->placements);
  }
  if (priors.roads != nullptr) {
    roads.emplace(first->nodes, recording.gps.frame, *priors.roads);
    smoother.Use(*roads);
    terrain.off_the_ground = roads->OnBridgesAndInTunnels();
  }
  smoother.Use(std::move(terrain));
  return smoother.Solve();
}

}  // namespace

Motions Within(Motions motions, SequenceRange range) {
  const auto sequence = [](const v1::Motion* motion) { return motion->log().sequence(); };
  return {std::ranges::lower_bound(motions, range.begin, {}, sequence),
          std::ranges::lower_bound(motions, range.end, {}, sequence)};
}

bool HasFix(Motions motions) {
  return std::ranges::any_of(motions, [](const v1::Motion* motion) { return motion->log().fixes_size() > 0; });
}

Solution Solution::Of(Motions motions, const Priors& priors, const Options& options) {
  Recording recording = Gather(motions);
  std::vector<std::string> warnings = CrossCheck(recording);
  const Terrain terrain = CheckHeights(priors.dem, recording.gps, warnings);
  std::optional<RoadMatch> roads;
  std::optional<aerial::Matches> matches;
  Estimate estimate = options.method == Method::kSmoother
                          ? Smoothed(motions, recording, priors, terrain, roads, matches)
                          : Filtered(recording, priors, terrain, options.method == Method::kAekf, roads);
  estimate.warnings.insert(estimate.warnings.begin(), warnings.begin(), warnings.end());
  if (recording.speed_factor != 1) estimate.speed_scale = estimate.speed_scale.value_or(1) * recording.speed_factor;
  if (matches) {
    for (const double time : matches->refused_times)
      estimate.prior_readings.push_back({v1::PriorUse::AERIAL, time, /*used=*/false});
  }
  Trajectory trajectory(recording, estimate);
  return {std::move(recording.gps), std::move(estimate), std::move(trajectory),
          std::move(roads),         std::move(matches),  terrain};
}

Eigen::Isometry3d Solution::PoseIn(const MapFrame& other, double time) const {
  Eigen::Isometry3d pose = trajectory.MapFromVehicleAt(time);
  const Place place = gps.frame.Locate(pose.translation().head<2>());
  pose.translation().head<2>() = other.Project(place.lat, place.lon);
  const double turn_rad = other.Locate(pose.translation().head<2>()).convergence_rad - place.convergence_rad;
  pose.linear() = RotationFromAngles(0, 0, turn_rad) * pose.linear();
  return pose;
}

}  // namespace roadweave::fusion
