#include "mapping/fusion/model/series.h"

#include <algorithm>
#include <cmath>

namespace roadweave::fusion {

void Series::Delay(double delay_s) {
  for (Reading& reading : readings_) reading.time += delay_s;
}

void Series::Multiply(double factor) {
  for (Reading& reading : readings_) reading.value *= factor;
}

double Series::Mean() const {
  double mean = 0;
  for (const Reading& reading : readings_) mean += reading.value / readings_.size();
  return mean;
}

std::optional<double> Series::Integral(double start_time, double end_time) const {
  // The slowest loggers read once a second and now and then miss a reading.
  constexpr double kMaxGapS = 2.5;
  if (readings_.empty() || start_time < readings_.front().time || end_time > readings_.back().time) return std::nullopt;

  double integral = 0;
  auto next = std::ranges::upper_bound(readings_, start_time, {}, &Reading::time);
  for (double time = start_time; time < end_time; ++next) {
    const Reading& previous = *(next - 1);
    const double gap_s = next->time - previous.time;
    if (gap_s > kMaxGapS) return std::nullopt;
    const double until = std::min(end_time, next->time);
    const double middle_s = time - previous.time + (until - time) / 2;
    integral += (until - time) * std::lerp(previous.value, next->value, middle_s / gap_s);
    time = until;
  }
  return integral;
}

}  // namespace roadweave::fusion
