#include "drive/logs/network_fixes.h"

#include <algorithm>
#include <span>

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {
namespace {

// Successive fixes at exactly one place.
using Stay = std::span<const v1::Fix>;

std::vector<Stay> StaysOf(const std::vector<v1::Fix>& fixes) {
  std::vector<Stay> stays;
  for (auto first = fixes.begin(); first != fixes.end();) {
    const auto end = std::find_if(first + 1, fixes.end(), [&](const v1::Fix& fix) {
      return fix.lat() != first->lat() || fix.lon() != first->lon();
    });
    stays.emplace_back(first, end);
    first = end;
  }
  return stays;
}

double SpeedBetween(const v1::Fix& from, const v1::Fix& to) {
  return RoughDistanceM(from, to) / (to.time() - from.time());
}

bool IsLeap(const v1::Fix& from, const v1::Fix& to, double nearby_speed_mps) {
  // Beyond a receiver's noise, and what a vehicle gains from one fix to the next.
  constexpr double kNoiseM = 30;
  constexpr double kGainMps = 10;
  return RoughDistanceM(from, to) > kNoiseM + (nearby_speed_mps + kGainMps) * (to.time() - from.time());
}

// A vehicle comes to rest slowly. A tower's place is reached in one leap or, at the start of a log, left in one.
bool IsAtTower(std::span<const Stay> stays, std::size_t i) {
  constexpr double kShortestS = 2;
  if (stays[i].size() < 2 || stays[i].back().time() - stays[i].front().time() < kShortestS) return false;
  if (i >= 2) return IsLeap(stays[i - 1][0], stays[i][0], SpeedBetween(stays[i - 2][0], stays[i - 1][0]));
  return i + 2 < stays.size() &&
         IsLeap(stays[i].back(), stays[i + 1][0], SpeedBetween(stays[i + 1][0], stays[i + 2][0]));
}

}  // namespace

std::vector<bool> FindNetworkFixes(const std::vector<v1::Fix>& fixes) {
  // Satellites give the first in the open, and do not give the second even between tall houses.
  constexpr double kGoodM = 30;
  constexpr double kPoorM = 100;
  const bool has_good =
      std::ranges::any_of(fixes, [](const v1::Fix& fix) { return fix.has_accuracy_m() && fix.accuracy_m() < kGoodM; });
  const std::vector<Stay> stays = StaysOf(fixes);
  std::vector<bool> found;
  for (std::size_t i = 0; i < stays.size(); ++i) {
    const bool is_at_tower = IsAtTower(stays, i);
    for (const v1::Fix& fix : stays[i]) found.push_back(is_at_tower || (has_good && fix.accuracy_m() >= kPoorM));
  }
  return found;
}

}  // namespace roadweave::drive
