#include "edge-agent/capture/exposure.h"

#include <algorithm>
#include <cmath>

namespace roadweave::agent {

double LongestExposureS(double max_blur_m, double speed_mps) {
  // Allows for gaining speed before the exposure is next set, above all from rest.
  constexpr double kHeadroomMps = 0.7;
  constexpr double kLongestS = 0.008;
  return std::min(max_blur_m / (speed_mps + kHeadroomMps), kLongestS);
}

Exposure NextExposure(Exposure last, std::optional<double> brightness, double longest_s) {
  // Dark enough to leave room for white paint.
  constexpr double kTargetBrightness = 100;
  // A new setting takes a few frames to show, so only part of the error is corrected at a time.
  constexpr double kDamping = 0.6;
  // A typical range of gain, 24 dB. Where it differs the loop only settles sooner or later.
  constexpr double kGainStops = 4;
  constexpr double kShortestS = 1e-5;

  const double error_stops = brightness ? std::log2(kTargetBrightness / std::max(*brightness, 10.0)) : 0;
  const double wanted_s = last.time_s * std::exp2(kGainStops * last.gain_share + kDamping * error_stops);
  const double time_s = std::min(std::max(wanted_s, kShortestS), longest_s);
  return {time_s, std::clamp(std::log2(wanted_s / time_s) / kGainStops, 0.0, 1.0)};
}

}  // namespace roadweave::agent
