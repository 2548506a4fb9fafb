#include "mapping/fusion/summary.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include <fmt/core.h>

#include "common/camera/mount.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// Beyond these a figure is no ordinary error, and someone should look at the vehicle or its files.
constexpr double kOddSpeedError = 0.1;
constexpr double kOddMountErrorDeg = 3;
constexpr double kOddRejectedShare = 0.25;

Extent ExtentOf(const GpsTrack& gps) {
  Extent extent;
  for (const Fix& fix : gps.fixes) {
    const Place place = gps.frame.Locate(fix.position);
    extent.Add(LatLon{place.lat, place.lon});
  }
  return extent;
}

void DescribeHeights(const GpsTrack& gps, const Terrain& terrain, v1::FusionSummary& summary) {
  if (const Dem* dem = terrain.dem) {
    const auto covered = std::ranges::count_if(
        gps.fixes, [&](const Fix& fix) { return terrain.Under(fix.time, gps.frame.Locate(fix.position)).has_value(); });
    if (2 * covered < std::ssize(gps.fixes) && !terrain.zero_is_gap) {
      summary.add_warnings(fmt::format("the DEM has heights under only {} of {} fixes: it covers {}, and they span {}",
                                       covered, gps.fixes.size(), dem->extent().Describe(), ExtentOf(gps).Describe()));
    }
    if (covered > 0) {
      summary.set_height_datum(dem->datum());
      return;
    }
  }
  if (std::ranges::any_of(gps.fixes, [](const Fix& fix) { return fix.height_m.has_value(); })) {
    summary.set_height_datum("sea level by GPS (EGM96)");
    return;
  }
  summary.set_height_datum("none: heights are relative");
  summary.add_warnings("neither the fixes nor a DEM give a height, so heights start from 0; pass a DEM of the area");
}

void WarnOfRoads(const Solution& solution, const osm::RoadMap& map, v1::FusionSummary& summary) {
  const std::span<const RoadMatch::Stop> stops = solution.roads->stops();
  const std::string driven = ExtentOf(solution.gps).Describe();
  if (std::ranges::any_of(stops, &RoadMatch::Stop::map_misplaced)) {
    summary.add_warnings(fmt::format(
        "within {}, mapped roads fit the drive's shape but lie further from it than GPS errs, and were not used there; "
        "check the map and the receiver",
        driven));
  } else if (2 * std::ranges::count_if(stops, [](const auto& stop) { return stop.on_road.has_value(); }) <
             std::ssize(stops)) {
    summary.add_warnings(
        fmt::format("most of the drive is on no mapped road: the roads cover {}, and the fixes span {}",
                    map.extent().Describe(), driven));
  }
}

void WarnOfImagery(const Solution& solution, const aerial::Mosaic& mosaic, v1::FusionSummary& summary) {
  if (!solution.aerial) {
    summary.add_warnings("the aerial imagery was not used, because only the smoother takes it");
    return;
  }
  const auto& [placements, refused_times, uncovered] = *solution.aerial;
  const std::size_t covered = placements.size() + refused_times.size();
  const Extent driven = ExtentOf(solution.gps);
  if (uncovered > covered || !mosaic.extent().Intersects(driven)) {
    summary.add_warnings(
        fmt::format("most of the drive is outside the aerial imagery: that covers {}, and the fixes span {}",
                    mosaic.extent().Describe(), driven.Describe()));
  } else if (covered == 0) {
    summary.add_warnings("the aerial imagery was not used, because no camera saw a marking to look for in it");
  } else if (refused_times.size() > 2 * placements.size()) {
    summary.add_warnings(
        fmt::format("within {}, only {} of {} marked stretches were found beyond doubt in the aerial imagery; check "
                    "its CRS and its date",
                    driven.Describe(), placements.size(), covered));
  }
}

void WarnOfFixes(const Solution& solution, v1::FusionSummary& summary) {
  const Estimate& estimate = solution.estimate;
  if (estimate.rejected_fix_times.size() > kOddRejectedShare * solution.gps.fixes.size()) {
    summary.add_warnings(fmt::format("{} of {} fixes contradict the other sensors; check the antenna and the clocks",
                                     estimate.rejected_fix_times.size(), solution.gps.fixes.size()));
  }
  // The margin is for the body's sway and the odometry's own errors, which pass for the receiver's.
  constexpr double kOddErrorFactor = 5;
  constexpr double kMarginM = 0.3;
  if (estimate.gps_error_m > kOddErrorFactor * estimate.expected_gps_error_m + kMarginM) {
    summary.add_warnings(
        fmt::format("the fixes stray by {:.1f} m from the track, where {:.2f} m was expected of them; check the "
                    "antenna, the clocks "
                    "and the rig's gps_accuracy_m",
                    estimate.gps_error_m, estimate.expected_gps_error_m));
  }
}

void WarnOfOutage(Motions motions, const Solution& solution, v1::FusionSummary& summary) {
  // Dead reckoning strays by a lane or more over this distance. The time is beyond any receiver's interval.
  constexpr double kOddOutageM = 300;
  constexpr double kOddOutageS = 15;
  std::vector<double> times{motions.front()->log().start_time(), motions.back()->log().end_time()};
  for (const Fix& fix : solution.gps.fixes) {
    if (!std::ranges::binary_search(solution.estimate.rejected_fix_times, fix.time)) times.push_back(fix.time);
  }
  std::ranges::sort(times);
  double longest_m = 0;
  for (const v1::Motion* motion : motions) {
    // Only recorded road counts, since segments may be yet to come.
    const auto next =
        std::ranges::upper_bound(times, std::midpoint(motion->log().start_time(), motion->log().end_time()));
    if (next == times.begin() || next == times.end() || *next - next[-1] < kOddOutageS) continue;
    longest_m = std::max(longest_m, solution.trajectory.DistanceAt(*next) - solution.trajectory.DistanceAt(next[-1]));
  }
  if (longest_m < kOddOutageM) return;
  summary.add_warnings(fmt::format(
      "GPS gave no usable fix for {:.0f} m of road, which is placed by dead reckoning; unless that is a tunnel, check "
      "the antenna",
      longest_m));
}

void WarnOfMounts(const v1::Rig& rig, const Estimate& estimate, v1::FusionSummary& summary) {
  for (int i = 0; i < rig.cameras_size(); ++i) {
    const Eigen::Isometry3d error = VehicleFromCamera(rig.cameras(i)).inverse() * estimate.vehicle_from_camera[i];
    const double error_deg = Degrees(RotationVectorOf(error.linear()).norm());
    if (error_deg > kOddMountErrorDeg) {
      summary.add_warnings(
          fmt::format("camera '{}' is turned {:.0f} degrees from what the rig states; check its mount, and its "
                      "roll_deg, pitch_deg and yaw_deg",
                      rig.cameras(i).name(), error_deg));
    }
  }
}

}  // namespace

v1::FusionSummary SummariseWindow(Motions motions, const Solution& solution, const Priors& priors) {
  const Estimate& estimate = solution.estimate;
  v1::FusionSummary summary;
  DescribeHeights(solution.gps, solution.terrain, summary);
  if (priors.roads != nullptr) WarnOfRoads(solution, *priors.roads, summary);
  if (priors.aerial != nullptr) WarnOfImagery(solution, *priors.aerial, summary);
  if (estimate.gyro_bias_radps) summary.set_gyro_bias_dps(Degrees(*estimate.gyro_bias_radps));
  if (estimate.speed_scale) summary.set_speed_scale(*estimate.speed_scale);

  if (std::abs(estimate.speed_scale.value_or(1) - 1) > kOddSpeedError) {
    summary.add_warnings(
        fmt::format("the vehicle went {:.2f} times as fast as it read; check the speed's unit", *estimate.speed_scale));
  }
  WarnOfFixes(solution, summary);
  WarnOfOutage(motions, solution, summary);
  WarnOfMounts(motions.front()->log().rig(), estimate, summary);
  for (const std::string& warning : estimate.warnings) summary.add_warnings(warning);
  return summary;
}

void CountFixes(const v1::SegmentLog& log, const Solution& solution, v1::FusionSummary& summary) {
  for (const v1::Fix& fix : log.fixes()) {
    if (!Owns(log, fix.time())) continue;
    if (std::ranges::binary_search(solution.gps.impossible_times, fix.time()) ||
        std::ranges::binary_search(solution.estimate.rejected_fix_times, fix.time() + solution.gps.delay_s)) {
      summary.set_fixes_rejected(summary.fixes_rejected() + 1);
    } else {
      summary.set_fixes_used(summary.fixes_used() + 1);
    }
  }
}

void CountPriors(const v1::SegmentLog& log, const Solution& solution, v1::FusionSummary& summary) {
  std::map<v1::PriorUse::Kind, v1::PriorUse> uses;
  for (const PriorReading& reading : solution.estimate.prior_readings) {
    if (!Owns(log, reading.time)) continue;
    v1::PriorUse& use = uses[reading.kind];
    use.set_kind(reading.kind);
    reading.used ? use.set_used(use.used() + 1) : use.set_rejected(use.rejected() + 1);
  }
  for (const auto& [kind, use] : uses) *summary.add_priors() = use;
}

}  // namespace roadweave::fusion
