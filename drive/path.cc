#include "drive/path.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"
#include "drive/logs/sensor_log.h"

namespace roadweave::drive {
namespace {

double MiddleOf(const Chord& chord) { return (chord.from + chord.to) / 2; }

}  // namespace

Path::Path(const v1::SegmentLog& log)
    : odometer_(log),
      has_own_speed_(!log.samples().empty()),
      start_time_(log.fixes().empty() ? 0 : log.fixes().begin()->time()),
      end_time_(log.fixes().empty() ? 0 : log.fixes().rbegin()->time()) {
  constexpr double kLeastStepS = 0.9;
  constexpr double kLeastSpanS = 1.9;
  const auto& fixes = log.fixes();
  const auto first_after = [&](auto from, double wait_s) {
    return std::ranges::lower_bound(from, fixes.end(), from->time() + wait_s, {}, &v1::Fix::time);
  };
  for (auto from = fixes.begin(); from != fixes.end(); from = first_after(from, kLeastStepS)) {
    const auto to = first_after(from, kLeastSpanS);
    if (to == fixes.end()) break;
    const double east_deg = std::remainder(to->lon() - from->lon(), 360) * std::cos(Radians(from->lat()));
    chords_.push_back(
        {from->time(), to->time(), RoughDistanceM(*from, *to), std::atan2(to->lat() - from->lat(), east_deg)});
  }
}

std::optional<double> Path::SpeedAt(double time) const {
  // A receiver at rest seems to move at up to this.
  constexpr double kNoiseFloorMps = 0.6;
  const std::optional<double> speed_mps = RawSpeedAt(time);
  return speed_mps && *speed_mps < kNoiseFloorMps && !has_own_speed_ ? 0 : speed_mps;
}

std::optional<double> Path::RawSpeedAt(double time) const {
  if (const std::optional<double> measured = odometer_.SpeedAt(time)) return measured;
  if (chords_.empty() || time < start_time_ || time > end_time_) return std::nullopt;
  auto chord = std::ranges::lower_bound(chords_, time, {}, MiddleOf);
  if (chord == chords_.end() || (chord != chords_.begin() && time < chord->from)) --chord;
  return chord->length_m / (chord->to - chord->from);
}

double Path::TurnRateAt(double time) const {
  const auto after = std::ranges::lower_bound(chords_, time + 0.5, {}, MiddleOf);
  if (after == chords_.end() || after - chords_.begin() < 2) return 0;
  const Chord& before = after[-2];
  if (std::min(before.length_m, after->length_m) < kShortestTellingChordM) return 0;
  return WrapAngle(after->direction_rad - before.direction_rad) / (MiddleOf(*after) - MiddleOf(before));
}

}  // namespace roadweave::drive
