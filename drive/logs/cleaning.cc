#include "drive/logs/cleaning.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "drive/logs/fix_quality.h"
#include "drive/logs/gps_time.h"
#include "drive/logs/network_fixes.h"
#include "drive/logs/speed_check.h"
#include "drive/logs/streams.h"

namespace roadweave::drive {
namespace {

// Beyond any road vehicle or road. Loggers write such values, like 255 or -9999, for "unknown".
constexpr double kMaxSpeedMps = 120;
constexpr double kMaxYawRateDps = 360;
constexpr double kMaxHeightM = 9000;

template <typename Reading>
int SortAndRemoveRepeats(std::vector<Reading>& readings) {
  std::ranges::stable_sort(readings, {}, &Reading::time);
  const auto repeats = std::ranges::unique(readings, {}, &Reading::time);
  const int count = static_cast<int>(repeats.size());
  readings.erase(repeats.begin(), repeats.end());
  return count;
}

// Each fix is judged with all the others still in place.
template <typename Judge>
int RemoveFixesIf(std::vector<v1::Fix>& fixes, const Judge& is_bad) {
  std::vector<bool> bad(fixes.size());
  for (std::size_t i = 0; i < fixes.size(); ++i) bad[i] = is_bad(i);
  return static_cast<int>(std::erase_if(fixes, [&](const v1::Fix& fix) -> bool { return bad[&fix - fixes.data()]; }));
}

// No vehicle could have driven between it and most of the fixes around it.
bool IsJump(const std::vector<v1::Fix>& fixes, std::size_t i) {
  constexpr std::size_t kNeighbours = 10;
  // Lesser errors are left to fusion, which judges them better.
  constexpr double kGrossErrorM = 200;
  int votes = 0;
  for (std::size_t j = i - std::min(i, kNeighbours); j < std::min(fixes.size(), i + kNeighbours + 1); ++j) {
    const double reach_m = kGrossErrorM + kMaxSpeedMps * std::abs(fixes[i].time() - fixes[j].time());
    votes += RoughDistanceM(fixes[i], fixes[j]) <= reach_m ? 1 : -1;
  }
  return votes < 0;
}

// An app that logs faster than its receiver writes the last position again, though the vehicle has moved on.
bool IsStale(const SensorLog& log, std::size_t i) {
  constexpr double kClearlyMovingMps = 3;
  const v1::Fix& fix = log.fixes[i];
  if (i == 0 || fix.lat() != log.fixes[i - 1].lat() || fix.lon() != log.fixes[i - 1].lon()) return false;
  const auto sample = std::ranges::lower_bound(log.samples, fix.time(), {}, &v1::VehicleSample::time);
  const bool has_own_speed = sample != log.samples.end() && sample->time() == fix.time();
  return std::max(fix.speed_mps(), has_own_speed ? sample->speed_mps() : 0) > kClearlyMovingMps;
}

void ForgetImpossibleValues(v1::Fix& fix) {
  if (fix.speed_mps() < 0 || fix.speed_mps() > kMaxSpeedMps) fix.clear_speed_mps();
  if (fix.course_deg() < 0 || fix.course_deg() > 360) fix.clear_course_deg();
  if (std::abs(fix.height_m()) > kMaxHeightM) fix.clear_height_m();
  if (std::abs(fix.ellipsoid_height_m()) > kMaxHeightM) fix.clear_ellipsoid_height_m();
  if (fix.hdop() <= 0) fix.clear_hdop();
}

void CleanFixes(SensorLog& log) {
  std::vector<v1::Fix>& fixes = log.fixes;
  log.dropped.Add("at 0, 0", std::erase_if(fixes, [](const v1::Fix& fix) { return fix.lat() == 0 && fix.lon() == 0; }));
  log.dropped.Add("off the globe", std::erase_if(fixes, [](const v1::Fix& fix) {
                    return std::abs(fix.lat()) > 90 || std::abs(fix.lon()) > 180;
                  }));
  if (fixes.empty()) return;
  UndoWeekRollover(log, std::ranges::max_element(fixes, {}, &v1::Fix::time)->time());
  log.dropped.Add("repeated time", SortAndRemoveRepeats(fixes));
  const std::vector<bool> from_network = FindNetworkFixes(fixes);
  log.dropped.Add(kFromNetwork, RemoveFixesIf(fixes, [&](std::size_t i) { return from_network[i]; }));
  log.dropped.Add("impossible jump", RemoveFixesIf(fixes, [&](std::size_t i) { return IsJump(fixes, i); }));
  CheckSpeeds(log);
  std::ranges::for_each(fixes, ForgetImpossibleValues);
  log.dropped.Add("repeated position", RemoveFixesIf(fixes, [&](std::size_t i) { return IsStale(log, i); }));
}

void CleanSamples(std::vector<v1::VehicleSample>& samples, Dropped& dropped) {
  dropped.Add("impossible value", std::erase_if(samples, [](const v1::VehicleSample& sample) {
                return std::abs(sample.speed_mps()) > kMaxSpeedMps || std::abs(sample.yaw_rate_dps()) > kMaxYawRateDps;
              }));
  dropped.Add("repeated time", SortAndRemoveRepeats(samples));
}

template <typename Reading>
int MoveToEraOf(double known_time, std::vector<Reading>& readings) {
  int moved = 0;
  for (Reading& reading : readings) {
    const double time = reading.time() + kGpsEraS * std::round((known_time - reading.time()) / kGpsEraS);
    if (time <= reading.time() || std::abs(time - known_time) > kWeekS) continue;
    reading.set_time(time);
    ++moved;
  }
  if (moved > 0) SortAndRemoveRepeats(readings);
  return moved;
}

}  // namespace

void Clean(SensorLog& log) {
  // A table with both gives a fix and a sample for each row, which must not be counted twice.
  Dropped uncounted;
  CleanSamples(log.samples, log.fixes.empty() ? log.dropped : uncounted);
  CleanFixes(log);
}

bool UndoWeekRollover(SensorLog& log, double known_time) {
  int moved = 0;
  // A row of a table may be a reading of several streams.
  ForEachStream([&](auto stream) { moved = std::max(moved, MoveToEraOf(known_time, stream.In(log))); });
  if (moved > 0)
    log.notes.push_back(fmt::format("the dates of {} readings were 1024 weeks behind, and are corrected", moved));
  return moved > 0;
}

}  // namespace roadweave::drive
