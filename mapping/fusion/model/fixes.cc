#include "mapping/fusion/model/fixes.h"

#include <algorithm>
#include <cmath>

#include <GeographicLib/Geocentric.hpp>

#include "common/base/median.h"
#include "common/geometry/angle.h"
#include "mapping/priors/geoid.h"

namespace roadweave::fusion {
namespace {

// A fix is possible if a vehicle could have driven between it and at least half of the fixes around it.
std::vector<bool> WhichArePossible(std::span<const v1::Fix* const> fixes) {
  constexpr std::ptrdiff_t kNeighbours = 10;
  constexpr double kTopSpeedMps = 100;
  // Lesser errors are left to the smoother, which judges them better.
  constexpr double kGrossErrorM = 200;

  std::vector<Eigen::Vector3d> points(fixes.size());
  for (std::size_t i = 0; i < fixes.size(); ++i) {
    GeographicLib::Geocentric::WGS84().Forward(fixes[i]->lat(), fixes[i]->lon(), 0, points[i].x(), points[i].y(),
                                               points[i].z());
  }
  std::vector<bool> possible;
  for (std::ptrdiff_t i = 0; i < std::ssize(fixes); ++i) {
    int votes = 0;
    for (auto j = std::max<std::ptrdiff_t>(0, i - kNeighbours); j <= i + kNeighbours && j < std::ssize(fixes); ++j) {
      const double reach_m = kGrossErrorM + kTopSpeedMps * std::abs(fixes[i]->time() - fixes[j]->time());
      votes += (points[i] - points[j]).norm() <= reach_m ? 1 : -1;
    }
    possible.push_back(votes >= 0);
  }
  // With no majority anywhere, one fix is as good as another.
  if (std::ranges::count(possible, true) == 0) possible[possible.size() / 2] = true;
  return possible;
}

// The horizontal errors, as root mean squares, of a way of solving for a fix.
struct Accuracies {
  double best_m;
  double usual_m;
};

Accuracies AccuraciesOf(v1::Fix::Quality quality) {
  switch (quality) {
    case v1::Fix::STANDALONE:
      return {0.5, kUsualAccuracyM};
    case v1::Fix::DIFFERENTIAL:
      return {0.2, 0.8 * kUsualAccuracyM};
    case v1::Fix::RTK_FLOAT:
      return {0.05, 0.5};
    case v1::Fix::RTK_FIXED:
      return {0.01, 0.02};
    default:
      return {0.01, kUsualAccuracyM};
  }
}

// The worse of what the rig and the fix say. An RTK receiver's rig says nothing of the fixes that it made without
// corrections.
double ExpectedAccuracyM(const v1::Fix& message, const v1::Rig& rig) {
  const auto [best_m, usual_m] = AccuraciesOf(message.quality());
  const bool rig_applies = rig.gps_accuracy_m() >= best_m / 2;
  if (!rig_applies && !message.has_accuracy_m()) return usual_m;
  return std::max({best_m, message.accuracy_m(), rig_applies ? rig.gps_accuracy_m() : 0});
}

Fix InFrame(const v1::Fix& message, const v1::Rig& rig, const MapFrame& frame) {
  constexpr double kOpenSkyHdop = 1.5;
  Fix fix{.time = message.time(),
          .position = frame.Project(message.lat(), message.lon()),
          .dilution = std::max(1.0, message.hdop() / kOpenSkyHdop),
          .quality = message.quality(),
          .accuracy_m = ExpectedAccuracyM(message, rig)};
  if (message.has_height_m()) {
    fix.height_m = message.height_m();
  } else if (message.has_ellipsoid_height_m()) {
    fix.height_m = message.ellipsoid_height_m() - GeoidHeightAt(message.lat(), message.lon());
  }
  if (message.has_speed_mps()) fix.speed_mps = message.speed_mps();
  if (message.has_speed_mps() && message.has_course_deg()) {
    const double bearing = Radians(message.course_deg()) - frame.Locate(fix.position).convergence_rad;
    fix.velocity_mps = message.speed_mps() * Eigen::Vector2d(std::sin(bearing), std::cos(bearing));
  }
  return fix;
}

}  // namespace

GpsTrack MakeGpsTrack(std::span<const v1::Fix* const> fixes, const v1::Rig& rig) {
  const std::vector<bool> possible = WhichArePossible(fixes);
  GpsTrack track;
  std::vector<const v1::Fix*> kept;
  for (std::size_t i = 0; i < fixes.size(); ++i) {
    if (possible[i]) {
      kept.push_back(fixes[i]);
    } else {
      track.impossible_times.push_back(fixes[i]->time());
    }
  }
  const v1::Fix& middle = *kept[kept.size() / 2];
  track.frame = MapFrame(middle.lat(), middle.lon());
  for (const v1::Fix* fix : kept) track.fixes.push_back(InFrame(*fix, rig, track.frame));
  return track;
}

double UsualInterval(std::span<const Fix> fixes) {
  if (fixes.size() < 2) return 1;
  std::vector<double> intervals_s;
  for (std::size_t i = 1; i < fixes.size(); ++i) intervals_s.push_back(fixes[i].time - fixes[i - 1].time);
  return Median(std::move(intervals_s));
}

}  // namespace roadweave::fusion
