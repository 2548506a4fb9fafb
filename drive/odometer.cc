#include "drive/odometer.h"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace roadweave {

Odometer::Odometer(const v1::SegmentLog& log) {
  for (const v1::VehicleSample& sample : log.samples()) {
    if (sample.has_speed_mps()) vehicle_.push_back({sample.time(), std::abs(sample.speed_mps())});
  }
  for (const v1::Fix& fix : log.fixes()) {
    if (fix.has_speed_mps()) gps_.push_back({fix.time(), fix.speed_mps()});
  }
}

std::optional<double> Odometer::Lookup(const std::vector<Reading>& readings, double time, double max_gap_s) {
  const auto after = std::ranges::lower_bound(readings, time, {}, &Reading::time);
  const Reading* next = after == readings.end() ? nullptr : &*after;
  const Reading* last = after == readings.begin() ? nullptr : &*std::prev(after);
  if (last && next && next->time - last->time <= max_gap_s) {
    return std::lerp(last->speed_mps, next->speed_mps, (time - last->time) / (next->time - last->time));
  }
  if (last && time - last->time <= max_gap_s / 2) return last->speed_mps;
  if (next && next->time - time <= max_gap_s / 2) return next->speed_mps;
  return std::nullopt;
}

std::optional<double> Odometer::SpeedAt(double time) const {
  // Phone apps poll OBD, and cheap receivers report, about once a second; this bridges one lost reading.
  constexpr double kMaxGapS = 2.5;
  const std::optional<double> own = Lookup(vehicle_, time, kMaxGapS);
  return own ? own : Lookup(gps_, time, kMaxGapS);
}

std::optional<double> Odometer::DistanceBetween(double start_time, double end_time) const {
  constexpr double kStepS = 0.05;
  constexpr double kMaxSteps = 1e4;
  const int steps = static_cast<int>(std::clamp(std::ceil((end_time - start_time) / kStepS), 1.0, kMaxSteps));
  const double step_s = (end_time - start_time) / steps;
  double distance_m = 0;
  for (int step = 0; step < steps; ++step) {
    const std::optional<double> speed_mps = SpeedAt(start_time + (step + 0.5) * step_s);
    if (!speed_mps) return std::nullopt;
    distance_m += *speed_mps * step_s;
  }
  return distance_m;
}

}  // namespace roadweave
