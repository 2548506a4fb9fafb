#include "drive/logs/video_clock.h"

#include <algorithm>
#include <cmath>

#include "common/base/median.h"

namespace roadweave::drive {
namespace {

// Whole seconds, a receiver's delay and its first word of leap seconds move a tick by up to this.
constexpr double kTickSlackS = 3;

double MeanSpeedUp(std::span<const ClockTick> ticks) {
  // A picture a minute, shown at 30 a second. A larger step is a receiver finding the date.
  constexpr double kFastest = 2000;
  constexpr double kLeastDeparture = 0.15;
  double real_s = 0;
  double video_s = 0;
  for (std::size_t i = 1; i < ticks.size(); ++i) {
    const double step_s = ticks[i].video_s - ticks[i - 1].video_s;
    if (std::abs(ticks[i].time - ticks[i - 1].time) > kTickSlackS + kFastest * step_s) continue;
    real_s += ticks[i].time - ticks[i - 1].time;
    video_s += step_s;
  }
  const bool departs = std::abs(real_s - video_s) > std::max(kTickSlackS, kLeastDeparture * video_s);
  return departs && std::min(real_s, video_s) > 0 ? real_s / video_s : 1;
}

}  // namespace

VideoClock::VideoClock(std::vector<ClockTick> ticks) : speed_up_(MeanSpeedUp(ticks)) {
  std::vector<double> starts(ticks.size());
  std::ranges::transform(ticks, starts.begin(),
                         [&](const ClockTick& tick) { return tick.time - speed_up_ * tick.video_s; });
  const double start = Median(starts);
  const double length_s = speed_up_ * (ticks.back().video_s - ticks.front().video_s);
  for (std::size_t i = 0; i < ticks.size() && speed_up_ != 1; ++i) {
    const bool follows =
        ticks_.empty() || (ticks[i].video_s > ticks_.back().video_s && ticks[i].time > ticks_.back().time);
    if (follows && std::abs(starts[i] - start) <= length_s) ticks_.push_back(ticks[i]);
  }
  if (ticks_.empty()) ticks_ = {{0, start}};
}

double VideoClock::TimeAt(double video_s) const {
  const auto after = std::ranges::upper_bound(ticks_, video_s, {}, &ClockTick::video_s);
  const ClockTick& near = after == ticks_.begin() ? *after : after[-1];
  if (after == ticks_.begin() || after == ticks_.end()) return near.time + speed_up_ * (video_s - near.video_s);
  return std::lerp(near.time, after->time, (video_s - near.video_s) / (after->video_s - near.video_s));
}

std::vector<ClockTick> GuessTicks(std::span<const v1::Fix> fixes, double duration_s, std::optional<double> clock_time) {
  // Zones differ by multiples of this.
  constexpr double kZoneStepS = 900;
  // The first fix may be the last journey's, so the usual interval tells how long they go on for.
  std::vector<double> intervals_s{0};
  for (std::size_t i = 1; i < fixes.size(); ++i) intervals_s.push_back(fixes[i].time() - fixes[i - 1].time());
  const double covered_s = Median(intervals_s) * (fixes.size() - 1);
  const double last = fixes.back().time();
  const bool is_time_lapse = fixes.size() > 3 && covered_s > 1.5 * duration_s + kTickSlackS;
  const double earliest = last - (is_time_lapse ? 2 * covered_s : duration_s + kTickSlackS);
  const double first = std::ranges::lower_bound(fixes, earliest, {}, &v1::Fix::time)->time();
  if (is_time_lapse) return {{0, first}, {duration_s, last}};

  if (clock_time) {
    const double start = *clock_time + kZoneStepS * std::round((last - duration_s - *clock_time) / kZoneStepS);
    if (first > start - kTickSlackS && last < start + duration_s + kTickSlackS) return {{0, start}};
  }
  // A receiver that found the satellites late was still writing at the end.
  return {last - first > duration_s - kTickSlackS ? ClockTick{0, first} : ClockTick{duration_s, last}};
}

}  // namespace roadweave::drive
