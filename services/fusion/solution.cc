#include "services/fusion/solution.h"

#include <algorithm>
#include <utility>

#include "services/fusion/filter/filter.h"
#include "services/fusion/graph/smoother.h"

namespace roadweave::fusion {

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
  const Terrain terrain{priors.dem};
  Estimate estimate = Filter(recording, terrain, options.method != Method::kEkf);
  if (options.method == Method::kSmoother) {
    Smoother smoother(recording, std::move(estimate));
    smoother.Use(terrain);
    smoother.Use(priors.placements);
    estimate = smoother.Solve();
  }
  Trajectory trajectory(recording, estimate);
  return {std::move(recording.gps), std::move(estimate), std::move(trajectory)};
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
