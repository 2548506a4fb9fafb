#include "mapping/odometry/forward/travel.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/median.h"
#include "common/geometry/angle.h"
#include "drive/path.h"

namespace roadweave::odometry::forward {
namespace {

// OBD rounds to whole km/h, so anything slower reads 0.
constexpr double kSpeedResolutionMps = 0.15;
constexpr double kSpeedometerSigma = 0.01;
// A phone's fixes, two seconds apart, or a second's worth of brisk acceleration.
constexpr double kChordSpeedSigmaMps = 1.5;
// A longer chord spans an outage, in which the vehicle may have done anything.
constexpr double kLongestChordS = 12;
// A speed this many times off the fixes' is stuck, or in another unit. Miles for kilometres give 1.6.
constexpr double kMaxSpeedFactor = 1.4;

// Linear between the readings, and level beyond them. There must be one.
double ValueAt(const std::vector<Travel::Reading>& readings, double time) {
  const auto after = std::ranges::lower_bound(readings, time, {}, &Travel::Reading::time);
  if (after == readings.begin()) return after->value;
  const Travel::Reading& before = after[-1];
  if (after == readings.end()) return before.value;
  return std::lerp(before.value, after->value, (time - before.time) / (after->time - before.time));
}

bool Contradict(const std::vector<drive::Chord>& chords, const Odometer& odometer) {
  constexpr std::size_t kMinChords = 3;
  std::vector<double> factors;
  for (const drive::Chord& chord : chords) {
    const std::optional<double> measured_m = odometer.DistanceBetween(chord.from, chord.to);
    if (measured_m && chord.length_m >= drive::kShortestTellingChordM) factors.push_back(*measured_m / chord.length_m);
  }
  // At a standstill, only the chords that a receiver's jumps made are long.
  if (factors.size() < kMinChords || 2 * factors.size() < chords.size()) return false;
  const double factor = Median(factors);
  return factor > kMaxSpeedFactor || factor < 1 / kMaxSpeedFactor;
}

}  // namespace

Travel::Travel(const v1::SegmentLog& log) : odometer_(log) {
  std::vector<drive::Chord> chords = drive::Path(log).chords();
  std::erase_if(chords, [](const drive::Chord& chord) { return chord.to - chord.from > kLongestChordS; });
  if (Contradict(chords, *odometer_)) odometer_.reset();
  for (const drive::Chord& chord : chords) {
    const double time = std::midpoint(chord.from, chord.to);
    speeds_mps_.push_back({time, chord.length_m / (chord.to - chord.from)});
    if (chord.length_m < drive::kShortestTellingChordM) continue;
    const double before_rad = directions_rad_.empty() ? 0 : directions_rad_.back().value;
    directions_rad_.push_back({time, before_rad + WrapAngle(chord.direction_rad - before_rad)});
  }
}

std::optional<Distance> Travel::DistanceBetween(double start_time, double end_time) const {
  const double duration_s = end_time - start_time;
  if (const auto length_m = odometer_ ? odometer_->DistanceBetween(start_time, end_time) : std::nullopt) {
    return Distance{*length_m, std::hypot(kSpeedResolutionMps * duration_s, kSpeedometerSigma * *length_m)};
  }
  const double time = std::midpoint(start_time, end_time);
  const auto is_near = [&](const Reading& reading) { return std::abs(reading.time - time) <= kLongestChordS / 2; };
  if (std::ranges::none_of(speeds_mps_, is_near)) return std::nullopt;
  return Distance{ValueAt(speeds_mps_, time) * duration_s, kChordSpeedSigmaMps * duration_s, true};
}

double Travel::TurnBetween(double start_time, double end_time) const {
  return directions_rad_.empty() ? 0 : ValueAt(directions_rad_, end_time) - ValueAt(directions_rad_, start_time);
}

}  // namespace roadweave::odometry::forward
