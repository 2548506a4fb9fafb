#include "edge-agent/capture/areas.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Core>

#include "common/geometry/angle.h"

namespace roadweave::agent {
namespace {

// Metres east and north of a place.
class LocalPlane {
 public:
  explicit LocalPlane(Place origin) : origin_(origin), east_share_(std::cos(Radians(origin.lat))) {}

  Eigen::Vector2d operator()(Place place) const {
    constexpr double kMetresPerDegree = 111'200;
    return kMetresPerDegree *
           Eigen::Vector2d(east_share_ * std::remainder(place.lon - origin_.lon, 360), place.lat - origin_.lat);
  }

 private:
  Place origin_;
  double east_share_;
};

// From the origin.
double DistanceToEdge(const Eigen::Vector2d& from, const Eigen::Vector2d& to) {
  const Eigen::Vector2d edge = to - from;
  return (from + edge * std::clamp(-from.dot(edge) / (edge.squaredNorm() + 1e-12), 0.0, 1.0)).norm();
}

double DistanceToArea(const Area& area, const LocalPlane& plane) {
  double distance_m = HUGE_VAL;
  bool inside = false;
  Eigen::Vector2d from = plane(area.corners.back());
  for (const Place corner : area.corners) {
    const Eigen::Vector2d to = plane(corner);
    distance_m = std::min(distance_m, DistanceToEdge(from, to));
    // Each edge that a ray to the east crosses takes it in or out.
    if ((from.y() > 0) != (to.y() > 0) && from.x() - from.y() * (to.x() - from.x()) / (to.y() - from.y()) > 0) {
      inside = !inside;
    }
    from = to;
  }
  return inside ? 0 : std::max(0.0, distance_m - area.radius_m);
}

}  // namespace

double DistanceM(Place from, Place to) { return LocalPlane(from)(to).norm(); }

double DistanceToNearestM(const std::vector<Area>& areas, Place place) {
  double distance_m = HUGE_VAL;
  for (const Area& area : areas) distance_m = std::min(distance_m, DistanceToArea(area, LocalPlane(place)));
  return distance_m;
}

bool IsMappedSince(const v1::MappedRoad& mapped, const v1::Fix& fix, double time) {
  // The errors of two cheap receivers. Lanes cannot be told apart, only directions.
  constexpr double kSameRoadM = 10;
  constexpr double kSameDirectionDeg = 45;
  // Recording must start before the mapped road ends.
  constexpr double kLookAheadM = 20;
  // Over a kilometre, which is far longer than any piece.
  constexpr double kOutOfReachDeg = 0.01;
  if (!fix.has_course_deg()) return false;
  const LocalPlane plane({fix.lat(), fix.lon()});
  const Eigen::Vector2d heading(std::sin(Radians(fix.course_deg())), std::cos(Radians(fix.course_deg())));
  const auto covers = [&](const Eigen::Vector2d& point) {
    return std::any_of(mapped.pieces().begin(), mapped.pieces().end(), [&](const v1::MappedRoad::Piece& piece) {
      if (std::abs(piece.from_lat() - fix.lat()) > kOutOfReachDeg) return false;
      const Eigen::Vector2d from = plane({piece.from_lat(), piece.from_lon()}) - point;
      const Eigen::Vector2d to = plane({piece.to_lat(), piece.to_lon()}) - point;
      return piece.time() >= time && DistanceToEdge(from, to) < kSameRoadM &&
             (to - from).normalized().dot(heading) > std::cos(Radians(kSameDirectionDeg));
    });
  };
  return covers(Eigen::Vector2d::Zero()) && covers(kLookAheadM * heading);
}

}  // namespace roadweave::agent
