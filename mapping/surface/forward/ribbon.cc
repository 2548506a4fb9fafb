#include "mapping/surface/forward/ribbon.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::reconstruction::forward {
namespace {

using Line = std::vector<Eigen::Vector3d>;

// The first view of a cell lies about this far beyond the nearest road in sight.
constexpr double kUsualDepthM = 1;
// Planes are blended over this distance, so that the ribbon has no creases.
constexpr double kPlaneBlendM = 1;
// Past the path's end, its bend is taken to straighten over this distance.
constexpr double kBendFadeM = 10;
// Each pass spreads a kink, such as a weave or the body's roll leaves, by about 0.3 m.
constexpr int kSmoothingPasses = 12;

// The way on from `end`, where the vehicle came by `before`. `sense` is 1 to go on forward and -1 to go back.
Line Continuation(const Viewpoint& before, const Viewpoint& end, Eigen::Vector3d point, const Eigen::Vector3d& forward,
                  double sense, double reach_m) {
  const Eigen::Vector3d turn =
      RotationVectorOf(end.chain_from_camera.linear() * before.chain_from_camera.linear().transpose());
  double turn_per_tile = kTileM * end.normal.dot(turn) / (end.position() - before.position()).norm();
  Eigen::Vector3d heading = sense * (end.chain_from_camera.linear() * forward);
  Line line(cvCeil(reach_m / kTileM));
  for (Eigen::Vector3d& next : line) {
    heading = RotationFromVector(turn_per_tile * end.normal) * heading;
    turn_per_tile *= 1 - kTileM / kBendFadeM;
    next = point += kTileM * heading;
  }
  return line;
}

// Points a tile apart along the trail of a point of the vehicle, and beyond its ends.
Line Trail(const Run& run, const Eigen::Vector3d& in_camera, const Eigen::Vector3d& forward, double reach_m,
           std::vector<int>& abreast) {
  const auto point_at = [&](const Viewpoint& viewpoint) -> Eigen::Vector3d {
    return viewpoint.chain_from_camera * in_camera;
  };
  Line line = Continuation(run[1], run[0], point_at(run[0]), forward, -1, reach_m);
  std::ranges::reverse(line);
  double next_m = 0;
  for (std::size_t i = 0; i + 1 < run.size(); ++i) {
    abreast.push_back(static_cast<int>(line.size()));
    const Eigen::Vector3d step = point_at(run[i + 1]) - point_at(run[i]);
    while (next_m < step.norm()) {
      line.emplace_back(point_at(run[i]) + next_m * step.normalized());
      next_m += kTileM;
    }
    next_m -= step.norm();
  }
  abreast.push_back(static_cast<int>(line.size()));
  const Line ahead = Continuation(run[run.size() - 2], run.back(), point_at(run.back()), forward, 1, reach_m);
  line.insert(line.end(), ahead.begin(), ahead.end());
  return line;
}

void Smooth(Line& line) {
  for (int pass = 0; pass < kSmoothingPasses; ++pass) {
    const Line rough = line;
    for (std::size_t i = 1; i + 1 < line.size(); ++i) line[i] = (rough[i - 1] + 2 * rough[i] + rough[i + 1]) / 4;
  }
}

}  // namespace

Eigen::Vector3d Ribbon::PointAt(double column, double row) const {
  const int section = std::min<int>(row / kTileCells, sections.size() - 2);
  const double share = row / kTileCells - section;
  const Eigen::Vector3d across(0, kHalfWidthM - column * kCellM, 0);
  return (1 - share) * (sections[section].chain_from_station * across) +
         share * (sections[section + 1].chain_from_station * across);
}

double Ribbon::Stretch(int section, double left_m) const {
  const Eigen::Isometry3d next =
      sections[section].chain_from_station.inverse() * sections[section + 1].chain_from_station;
  return (next * Eigen::Vector3d(0, left_m, 0)).x() / next.translation().x();
}

Ribbon LayRibbon(const Run& run, const ForwardView& view, double reach_m) {
  const Eigen::Isometry3d camera_from_vehicle = view.vehicle_from_camera().inverse();
  const Eigen::Vector3d facing = view.vehicle_from_camera().linear().col(2);
  const Eigen::Vector3d nearest = *view.nearest_road();
  // A camera that faces along the road keeps the ribbon on the vehicle's own path.
  const double left_m = (nearest.y() + kHalfWidthM * facing.y()) * std::abs(facing.y());
  const double sections_ahead = (nearest.x() + kUsualDepthM * facing.x()) / kTileM;

  Ribbon ribbon;
  Line centres =
      Trail(run, camera_from_vehicle * Eigen::Vector3d(0, left_m, 0), view.forward(), reach_m, ribbon.abreast);
  Smooth(centres);

  Line normals;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const auto miss = [&](int abreast) { return std::pow((abreast + sections_ahead - i) * kTileM / kPlaneBlendM, 2); };
    const auto best = std::ranges::min_element(ribbon.abreast, {}, miss);
    Eigen::Vector3d centre = Eigen::Vector3d::Zero();
    Eigen::Vector3d normal = Eigen::Vector3d::Zero();
    double weights = 0;
    for (std::size_t k = 0; k < run.size(); ++k) {
      const double weight = std::exp((miss(*best) - miss(ribbon.abreast[k])) / 2);
      centre += weight * run[k].OnRoad(centres[i]);
      normal += weight * run[k].normal;
      weights += weight;
    }
    centres[i] = centre / weights;
    normals.push_back(normal);
    ribbon.sections.push_back({.viewpoint = static_cast<int>(best - ribbon.abreast.begin())});
  }

  for (std::size_t i = 0; i < centres.size(); ++i) {
    const Eigen::Vector3d along =
        (centres[std::min(i + 1, centres.size() - 1)] - centres[i > 0 ? i - 1 : 0]).normalized();
    const Eigen::Vector3d left = normals[i].cross(along).normalized();
    Eigen::Matrix3d axes;
    axes << along, left, along.cross(left);
    ribbon.sections[i].chain_from_station = MakeTransform(axes, centres[i]);
  }
  return ribbon;
}

}  // namespace roadweave::reconstruction::forward
