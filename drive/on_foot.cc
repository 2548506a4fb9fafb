#include "drive/on_foot.h"

#include <algorithm>
#include <cmath>

#include "drive/path.h"

namespace roadweave::drive {

bool MayBeOnFoot(const v1::SegmentLog& log, double from_time, double to_time) {
  // Twice a brisk walk, which leaves room for a phone's fixes to wander, and what they may seem to leap at.
  constexpr double kMeanMps = 3;
  constexpr double kTopMps = 7;
  constexpr double kMostSamples = 1e4;
  if (!log.samples().empty()) return false;
  const Path path(log);
  const int samples = static_cast<int>(std::clamp(std::ceil(to_time - from_time), 1.0, kMostSamples));
  double sum_mps = 0;
  for (int sample = 0; sample < samples; ++sample) {
    const double speed_mps = path.SpeedAt(std::lerp(from_time, to_time, (sample + 0.5) / samples)).value_or(0);
    if (speed_mps > kTopMps) return false;
    sum_mps += speed_mps;
  }
  return sum_mps / samples < kMeanMps;
}

}  // namespace roadweave::drive
