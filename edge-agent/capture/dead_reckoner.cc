#include "edge-agent/capture/dead_reckoner.h"

#include <cmath>

namespace roadweave::agent {

void DeadReckoner::AddObd(double uptime, int speed_kmh) {
  // Rounding to whole km/h, and a little jitter in the latency.
  constexpr double kSigmaMps = 0.1;
  obd_.Add(uptime, speed_kmh / 3.6, kSigmaMps);
}

void DeadReckoner::AddGps(double uptime, double speed_mps) {
  constexpr double kSigmaMps = 0.2;
  // A receiver at rest reports speeds up to this.
  constexpr double kNoiseFloorMps = 0.6;
  gps_.Add(uptime, speed_mps < kNoiseFloorMps ? 0 : speed_mps, kSigmaMps);
}

Progress DeadReckoner::Advance(double uptime) {
  constexpr double kObdSilentS = 1;
  constexpr double kGpsSilentS = 3;
  // Long enough for most tunnels.
  constexpr double kLongestCoastS = 300;
  constexpr double kStoppingMps = 0.5;
  constexpr double kBrakingMps2 = -0.3;

  const auto age_s = [&](const SpeedFilter& source) { return uptime - source.last_uptime().value_or(-HUGE_VAL); };
  const bool by_obd = age_s(obd_) < kObdSilentS || age_s(obd_) < age_s(gps_);
  const SpeedFilter& source = by_obd ? obd_ : gps_;
  const bool measured = age_s(source) < kGpsSilentS;
  const double elapsed_s = uptime - last_uptime_.value_or(uptime);
  last_uptime_ = uptime;
  if (age_s(source) > kLongestCoastS) return {.travelled_m = travelled_m_};

  const double speed_mps = source.SpeedAt(measured ? uptime : *source.last_uptime());
  if (!measured && speed_mps == 0) return {.travelled_m = travelled_m_};
  travelled_m_ += speed_mps * elapsed_s;
  const bool stopping = speed_mps < kStoppingMps && source.acceleration_mps2() < kBrakingMps2;
  return {speed_mps, travelled_m_, speed_mps > 0 && !stopping};
}

}  // namespace roadweave::agent
