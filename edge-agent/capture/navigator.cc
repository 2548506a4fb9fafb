#include "edge-agent/capture/navigator.h"

#include <array>
#include <cmath>

#include "edge-agent/capture/areas.h"

namespace roadweave::agent {

std::string_view NameOf(Activity activity) {
  constexpr std::array kNames{"waiting for GPS",          "in a privacy zone",       "parked",
                              "outside the survey areas", "on recently mapped road", "recording"};
  return kNames.at(static_cast<std::size_t>(activity));
}

std::optional<v1::Fix> Navigator::AddFix(const v1::Fix& fix, double uptime) {
  // A fix or two astray must not break a drive in pieces.
  constexpr double kUnwantedForS = 3;
  const int era = clock_.era();
  uptime -= config_.gps.latency_s;
  if (!clock_.Observe(fix.time(), uptime)) return std::nullopt;
  const bool follows = fix_ && clock_.era() == era;
  if (!follows) ++situation_.stint;
  if (follows && fix.time() <= fix_->time()) return std::nullopt;

  const Place place{fix.lat(), fix.lon()};
  if (fix.has_speed_mps()) reckoner_.AddGps(uptime, fix.speed_mps());
  fix_ = fix;
  fix_travelled_m_ = situation_.progress.travelled_m;
  privacy_distance_m_ = DistanceToNearestM(config_.privacy_zones, place);

  // At rest a receiver's course means nothing.
  if (!follows || situation_.progress.rolling) {
    const Activity wish = WishAt(fix);
    if (wish == Activity::kRecording) wanted_time_ = fix.time();
    if (wish == Activity::kRecording || !follows || fix.time() - wanted_time_ >= kUnwantedForS) wish_ = wish;
  }
  return MayBeInPrivacyZone() ? std::nullopt : fix_;
}

std::optional<v1::VehicleSample> Navigator::AddObdSpeed(int speed_kmh, double uptime) {
  uptime -= config_.obd->latency_s;
  reckoner_.AddObd(uptime, speed_kmh);
  if (!fix_ || MayBeInPrivacyZone()) return std::nullopt;
  v1::VehicleSample sample;
  sample.set_time(*clock_.TimeAt(uptime));
  sample.set_speed_mps(speed_kmh / 3.6);
  return sample;
}

// Without a newer fix the vehicle may have driven in any direction, so a tunnel that leads to the depot is safe.
bool Navigator::MayBeInPrivacyZone() const {
  constexpr double kOdometerAllowance = 1.2;
  constexpr double kFixAgeS = 1;
  constexpr double kGpsErrorM = 10;
  const Progress& progress = situation_.progress;
  const double speed_mps = std::max(progress.speed_mps.value_or(0), fix_->speed_mps());
  return privacy_distance_m_ <=
         kOdometerAllowance * (progress.travelled_m - fix_travelled_m_) + kFixAgeS * speed_mps + kGpsErrorM;
}

Activity Navigator::WishAt(const v1::Fix& fix) const {
  if (!config_.survey_areas.empty() && DistanceToNearestM(config_.survey_areas, {fix.lat(), fix.lon()}) > 0) {
    return Activity::kOutsideSurveyAreas;
  }
  const double days = config_.capture.skip_mapped_days;
  if (days > 0 && mapped_ && IsMappedSince(*mapped_, fix, fix.time() - days * 86400)) return Activity::kOnMappedRoad;
  return Activity::kRecording;
}

const Situation& Navigator::Advance(double uptime) {
  constexpr double kFixExpiresS = 3;
  situation_.progress = reckoner_.Advance(uptime);
  if (situation_.progress.rolling) moved_uptime_ = uptime;
  situation_.parked = uptime - moved_uptime_ > config_.capture.park_after_s;
  if (!fix_) return situation_;

  situation_.time = *clock_.TimeAt(uptime);
  const bool is_private = MayBeInPrivacyZone();
  situation_.position = !is_private && situation_.time - fix_->time() < kFixExpiresS ? fix_ : std::nullopt;
  const bool was_recording = situation_.activity == Activity::kRecording;
  situation_.activity = situation_.parked ? Activity::kParked : wish_;
  if (is_private) situation_.activity = Activity::kInPrivacyZone;
  if (was_recording && situation_.activity != Activity::kRecording) ++situation_.stint;
  return situation_;
}

}  // namespace roadweave::agent
