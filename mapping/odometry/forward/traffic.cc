#include "mapping/odometry/forward/traffic.h"

#include <algorithm>
#include <cmath>

namespace roadweave::odometry::forward {
namespace {

// Further ahead or aside, the land may truly fall away beneath the plane.
constexpr double kMaxRoadRangeM = 45;
constexpr double kMaxAsideM = 5;
// A point is beneath the road if it has less than this share of the road's parallax, and that is plain to see.
constexpr double kMaxParallaxShare = 0.5;
constexpr double kMinRoadParallaxPx = 1;
// The vehicle is taken to reach this far from such a point.
constexpr double kVehicleHalfWidthM = 1.5;
constexpr double kVehicleHeightM = 4;

}  // namespace

std::vector<RayPair> WithoutTraffic(const std::vector<RayPair>& pairs, const Step& step, double camera_height_m,
                                    double pixel_rad) {
  const Eigen::Vector3d& up = step.ground_normal;
  const Eigen::Vector3d aside = up.cross(step.heading.reference_from_current.transpose() * step.heading.direction);
  std::vector<double> inverse_ranges_per_m;
  // Where the rays of the points that lie beneath the road meet it.
  std::vector<Eigen::Vector3d> feet;
  for (const RayPair& pair : pairs) {
    const Triangle triangle = TriangleOf(pair, step.heading);
    const double parallax_at_1_m = step.length_m * triangle.reference_sine;
    inverse_ranges_per_m.push_back(triangle.parallax / parallax_at_1_m);
    const double road_per_m = -up.dot(pair.current) / camera_height_m;
    if (road_per_m * kMaxRoadRangeM > 1 && std::abs(aside.dot(pair.current)) < kMaxAsideM * road_per_m &&
        std::abs(parallax_at_1_m) * road_per_m > kMinRoadParallaxPx * pixel_rad &&
        inverse_ranges_per_m.back() < kMaxParallaxShare * road_per_m) {
      feet.emplace_back(pair.current / road_per_m);
    }
  }

  std::vector<RayPair> kept;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto carries = [&](const Eigen::Vector3d& foot) {
      const Eigen::Vector3d offset = pairs[i].current * foot.norm() - foot;
      return inverse_ranges_per_m[i] * foot.norm() < kMaxParallaxShare && up.dot(offset) < kVehicleHeightM &&
             up.cross(offset).norm() < kVehicleHalfWidthM;
    };
    if (std::ranges::none_of(feet, carries)) kept.push_back(pairs[i]);
  }
  return kept;
}

}  // namespace roadweave::odometry::forward
