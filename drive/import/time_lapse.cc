#include "drive/import/time_lapse.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/median.h"
#include "drive/import/agreement.h"

namespace roadweave::importing {
namespace {

// No camera offers less than 2, and a wrong height or lens accounts for up to this.
constexpr double kLeastSpeedUp = 1.5;

// The best evidence for any start near this one, were the footage slowed down so much.
double EvidenceAt(double speed_up, std::span<const Stride> strides, const drive::Path& path, double start) {
  constexpr double kLookS = 180;
  constexpr int kClockErrorS = 45;
  std::vector<Stride> slowed;
  for (const Stride& stride : strides) {
    if (speed_up * (stride.to_s - strides.front().from_s) > kLookS) break;
    slowed.push_back({.from_s = speed_up * stride.from_s, .to_s = speed_up * stride.to_s, .turn_rad = stride.turn_rad});
  }
  const MotionComparer comparer(slowed, path, 0);
  double best = 0;
  for (int late_s = -kClockErrorS; late_s <= kClockErrorS; ++late_s) {
    // Turns of the wrong size fit by chance.
    const Agreement agreement = comparer.At(start + late_s);
    if (std::abs(std::log(agreement.turn_ratio)) < std::log(kLeastSpeedUp)) best = std::max(best, agreement.evidence);
  }
  return best;
}

std::optional<double> SpeedUpByTurns(std::span<const Stride> strides, const drive::Path& path, double start) {
  // Beyond that, one picture no longer resembles the next.
  constexpr double kMostSpeedUp = 30;
  constexpr double kStep = 1.02;
  double best_evidence = std::max(kLeastEvidence, EvidenceAt(1, strides, path, start) + kLeastEvidence / 2);
  std::optional<double> best;
  for (int i = 0; kLeastSpeedUp * std::pow(kStep, i) < kMostSpeedUp; ++i) {
    const double speed_up = kLeastSpeedUp * std::pow(kStep, i);
    if (const double evidence = EvidenceAt(speed_up, strides, path, start); evidence > best_evidence) {
      best_evidence = evidence;
      best = speed_up;
    }
  }
  return best;
}

std::optional<double> SpeedUpByRoad(std::span<const Stride> strides, const drive::Path& path, double start) {
  constexpr double kMovingMps = 3;
  constexpr std::size_t kFewest = 5;
  std::vector<double> seen_mps;
  for (const Stride& stride : strides) {
    const double speed_mps = stride.length_m.value_or(0) / (stride.to_s - stride.from_s);
    if (speed_mps > kMovingMps) seen_mps.push_back(speed_mps);
  }
  std::vector<double> driven_mps;
  for (const drive::Chord& chord : path.chords()) {
    if (chord.from > start + strides.back().to_s && driven_mps.size() >= kFewest) break;
    const double speed_mps = chord.length_m / (chord.to - chord.from);
    if (chord.to > start && speed_mps > kMovingMps) driven_mps.push_back(speed_mps);
  }
  if (std::min(seen_mps.size(), driven_mps.size()) < kFewest) return std::nullopt;
  const double speed_up = Median(seen_mps) / Median(driven_mps);
  return speed_up > kLeastSpeedUp ? std::optional(speed_up) : std::nullopt;
}

}  // namespace

std::optional<double> FindSpeedUp(std::span<const Stride> strides, const drive::Path& path,
                                  std::optional<double> start) {
  if (strides.empty()) return std::nullopt;
  // Whoever films with a camera whose clock is wrong has most likely started the track at the same time.
  const bool is_on_track = start && *start + strides.back().to_s > path.start_time() && *start < path.end_time();
  const double likely_start = is_on_track ? *start : path.start_time();
  const std::optional<double> by_turns = SpeedUpByTurns(strides, path, likely_start);
  return by_turns ? by_turns : SpeedUpByRoad(strides, path, likely_start);
}

}  // namespace roadweave::importing
