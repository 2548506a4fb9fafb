#include "services/fusion/solution.h"

#include <algorithm>
#include <utility>

#include "services/fusion/filter/filter.h"
#include "services/fusion/graph/smoother.h"

namespace roadweave::fusion {
namespace {

// The filters take from the roads only their names, and where not to believe the DEM.
Estimate Filtered(const Recording& recording, const Priors& priors, bool adaptive, std::optional<RoadMatch>& roads) {
  Estimate estimate = Filter(recording, {priors.dem}, adaptive);
  if (priors.roads == nullptr) return estimate;
  roads.emplace(estimate.nodes, recording.gps.frame, *priors.roads);
  return Filter(recording, {priors.dem, roads->OnBridgesAndInTunnels()}, adaptive);
}

// A front end that needs to know roughly where the vehicle was matches against a first solution.
Estimate Smoothed(const Recording& recording, const Priors& priors, std::optional<RoadMatch>& roads) {
  Smoother smoother(recording, Filter(recording, {priors.dem}, /*adaptive=*/true));
  smoother.Use(priors.placements);
  Terrain terrain{priors.dem};
  if (priors.roads != nullptr) {
    roads.emplace(smoother.Solve().nodes, recording.gps.frame, *priors.roads);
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
  std::optional<RoadMatch> roads;
  Estimate estimate = options.method == Method::kSmoother
                          ? Smoothed(recording, priors, roads)
                          : Filtered(recording, priors, options.method == Method::kAekf, roads);
  Trajectory trajectory(recording, estimate);
  return {std::move(recording.gps), std::move(estimate), std::move(trajectory), std::move(roads)};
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
