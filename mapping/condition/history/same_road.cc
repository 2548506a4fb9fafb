#include "mapping/condition/history/same_road.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"

namespace roadweave::condition {
namespace {

constexpr double kSlackSigmas = 3;
constexpr double kNarrowestSlackM = 0.5;
constexpr double kSameDirectionDeg = 45;
// Drivers keep to their lane within this of one another.
constexpr double kWeaveM = 1;

LatLon VertexOf(const v1::Line& line, int index) { return {line.lat(index), line.lon(index)}; }

}  // namespace

double SlackM(const v1::Spot& one, const v1::Spot& other) {
  return std::clamp(kSlackSigmas * std::hypot(one.sigma_m(), other.sigma_m()), kNarrowestSlackM, kWidestSlackM);
}

bool OnSameLevel(const v1::Spot& one, const v1::Spot& other) {
  return std::abs(one.height_m() - other.height_m()) <=
         std::max(kLevelM, kSlackSigmas * std::hypot(one.sigma_height_m(), other.sigma_height_m()));
}

bool TravelAlike(const v1::Spot& one, const v1::Spot& other) {
  return std::abs(std::remainder(one.heading_deg() - other.heading_deg(), 360)) <= kSameDirectionDeg &&
         OnSameLevel(one, other);
}

LanePoint OffsetOf(const v1::Spot& from, const v1::Spot& to) {
  const Eigen::Vector2d offset = LocalPlane({from.lat(), from.lon()}).Forward({to.lat(), to.lon()});
  const Eigen::Vector2d ahead = DirectionOf(from.heading_deg());
  return {offset.dot(ahead), offset.dot(LeftOf(ahead))};
}

Abreast AbreastOf(const v1::RoadSection& section, LatLon place) {
  const LocalPlane plane(place);
  const int edges = section.line().lon_size() - 1;
  Abreast nearest{.distance_m = INFINITY};
  for (int edge = 0; edge < edges; ++edge) {
    const Eigen::Vector2d from = plane.Forward(VertexOf(section.line(), edge));
    const Eigen::Vector2d step = plane.Forward(VertexOf(section.line(), edge + 1)) - from;
    const double share = -from.dot(step) / step.squaredNorm();
    const double distance_m = (from + std::clamp(share, 0.0, 1.0) * step).norm();
    if (!(distance_m < nearest.distance_m)) continue;
    const double kept = std::clamp<double>(share, edge == 0 ? -INFINITY : 0, edge + 1 == edges ? INFINITY : 1);
    nearest = {.point = {(edge + kept) * section.length_m() / edges, -from.dot(LeftOf(step.normalized()))},
               .distance_m = distance_m,
               .heading_deg = HeadingDegOf(step)};
  }
  return nearest;
}

double RoughHeightM(const v1::RoadSection& section, double along_m) {
  return section.spot().height_m() + section.grade_percent() / 100 * (along_m - section.length_m() / 2);
}

bool RunsOver(const v1::RoadSection& section, const v1::Spot& spot) {
  // Most pairs are far apart, and this tells them cheaply: about 30 m.
  constexpr double kNearDeg = 3e-4;
  const v1::Spot& middle = section.spot();
  if (std::abs(middle.lat() - spot.lat()) > kNearDeg ||
      std::abs(std::remainder(middle.lon() - spot.lon(), 360)) * std::cos(Radians(spot.lat())) > kNearDeg ||
      !TravelAlike(middle, spot)) {
    return false;
  }
  const Abreast abreast = AbreastOf(section, {spot.lat(), spot.lon()});
  return abreast.point.along_m >= 0 && abreast.point.along_m < section.length_m() &&
         abreast.distance_m <= SlackM(middle, spot) + kWeaveM;
}

std::vector<const v1::RoadSection*> TrendOf(const v1::RoadSection& section, std::span<const StoredSection> around) {
  std::vector<const v1::RoadSection*> trend;
  for (const StoredSection& other : around) {
    if (RunsOver(other.section, section.spot())) trend.push_back(&other.section);
  }
  std::ranges::sort(trend, {}, &v1::RoadSection::start_time);
  return trend;
}

}  // namespace roadweave::condition
