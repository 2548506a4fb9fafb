#include "drive/logs/speed_check.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "common/base/median.h"
#include "drive/logs/units.h"

namespace roadweave::drive {
namespace {

// Null if no unit is near.
const Unit* SpeedUnitNear(std::optional<double> factor) {
  constexpr double kTolerance = 0.07;  // Half the difference between miles an hour and knots.
  const auto* unit = std::ranges::find_if(kSpeedUnits, [&](const Unit& candidate) {
    return factor && std::abs(*factor / candidate.factor - 1) < kTolerance;
  });
  return unit == kSpeedUnits.end() ? nullptr : unit;
}

// Without a unit they are left out.
void ReadSpeedsAs(const Unit* unit, std::vector<v1::Fix>& fixes) {
  for (v1::Fix& fix : fixes) {
    if (unit != nullptr && fix.has_speed_mps()) fix.set_speed_mps(fix.speed_mps() * unit->factor);
    if (unit == nullptr) fix.clear_speed_mps();
  }
}

// Writers that know no speed give 0.
bool MovesAtSpeedZero(const std::vector<v1::Fix>& fixes) {
  constexpr double kBeyondNoiseM = 100;
  const auto is_far = [&](const v1::Fix& fix) { return RoughDistanceM(fixes.front(), fix) > kBeyondNoiseM; };
  return std::ranges::all_of(fixes, [](const v1::Fix& fix) { return fix.has_speed_mps() && fix.speed_mps() == 0; }) &&
         2 * std::ranges::count_if(fixes, is_far) > std::ssize(fixes);
}

}  // namespace

std::optional<double> PositionsOverSpeeds(std::span<const v1::Fix> fixes, std::size_t least_steps) {
  // In a shorter or slower step a receiver's noise counts for much, and a longer one cuts corners.
  constexpr double kShortestStepS = 2;
  constexpr double kLongestStepS = 30;
  constexpr double kSlowestMps = 2;
  std::vector<double> factors;
  for (std::size_t from = 0, to = 1; to < fixes.size(); ++to) {
    const double step_s = fixes[to].time() - fixes[from].time();
    if (step_s < kShortestStepS && to + 1 < fixes.size()) continue;
    const double stated = (fixes[from].speed_mps() + fixes[to].speed_mps()) / 2;
    const bool both_state = fixes[from].speed_mps() > 0 && fixes[to].speed_mps() > 0;
    const double moved_m = RoughDistanceM(fixes[from], fixes[to]);
    if (both_state && step_s > 0 && step_s <= kLongestStepS && std::min(stated, moved_m / step_s) > kSlowestMps) {
      factors.push_back(moved_m / step_s / stated);
    }
    from = to;
  }
  return factors.empty() || factors.size() < least_steps ? std::nullopt : std::optional(Median(std::move(factors)));
}

void InferSpeedUnit(SensorLog& log) {
  std::ranges::stable_sort(log.fixes, {}, &v1::Fix::time);
  const Unit* unit = SpeedUnitNear(PositionsOverSpeeds(log.fixes, 1));
  ReadSpeedsAs(unit, log.fixes);
  log.notes.push_back(unit != nullptr
                          ? fmt::format("the speed column names no unit; the positions show it to be {}", unit->name)
                          : "the speed column names no unit and was left out; call it speed_mps or speed_kmh");
}

void CheckSpeeds(SensorLog& log) {
  constexpr std::size_t kLeastSteps = 5;
  // Short of the nearest mistake, which is miles for kilometres, and beyond what noise and bends do.
  constexpr double kOddFactor = 1.5;
  const std::optional<double> factor = PositionsOverSpeeds(log.fixes, kLeastSteps);
  if (factor ? std::abs(std::log(*factor)) < std::log(kOddFactor) : !MovesAtSpeedZero(log.fixes)) return;
  const Unit* unit = SpeedUnitNear(factor);
  ReadSpeedsAs(unit, log.fixes);
  log.notes.push_back(unit != nullptr
                          ? fmt::format("the positions show the speeds to be in {}, and they are read so", unit->name)
                          : "the speeds do not fit the positions, and were left out; check their unit");
}

}  // namespace roadweave::drive
