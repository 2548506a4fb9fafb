#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "edge-agent/capture/dead_reckoner.h"
#include "edge-agent/capture/gps_clock.h"
#include "edge-agent/config/config.h"
#include "proto/vehicle.pb.h"

namespace roadweave::agent {

// Each but the last is a reason to record nothing.
enum class Activity { kWaitingForGps, kInPrivacyZone, kParked, kOutsideSurveyAreas, kOnMappedRoad, kRecording };

std::string_view NameOf(Activity activity);

struct Situation {
  Activity activity = Activity::kWaitingForGps;
  Progress progress;
  // GPS time. Meaningless while waiting for GPS.
  double time = 0;
  // Goes up whenever a drive must end: when recording stops, or GPS time jumps.
  int stint = 0;
  // True in a privacy zone too.
  bool parked = false;
  // What may be reported: a fresh fix outside the privacy zones.
  std::optional<v1::Fix> position;
};

// Turns the sensors' readings into the vehicle's situation. It does no waiting and no input or output.
class Navigator {
 public:
  // The configuration must outlive it.
  Navigator(const Config& config, double uptime) : config_(config), moved_uptime_(uptime) {}

  // These take the uptime of arrival, and return what should be logged, if anything.
  std::optional<v1::Fix> AddFix(const v1::Fix& fix, double uptime);
  std::optional<v1::VehicleSample> AddObdSpeed(int speed_kmh, double uptime);

  void SetMappedRoad(std::shared_ptr<const v1::MappedRoad> mapped) { mapped_ = std::move(mapped); }

  // Call it often, in order of time.
  const Situation& Advance(double uptime);
  const Situation& situation() const { return situation_; }

 private:
  bool MayBeInPrivacyZone() const;
  Activity WishAt(const v1::Fix& fix) const;

  const Config& config_;
  GpsClock clock_;
  DeadReckoner reckoner_;
  std::shared_ptr<const v1::MappedRoad> mapped_;
  Situation situation_;
  double moved_uptime_;

  // The last fix, and what was true there.
  std::optional<v1::Fix> fix_;
  double fix_travelled_m_ = 0;
  double privacy_distance_m_ = 0;
  // What the operator wants of this road, and the time of the last fix at which that was to record it.
  Activity wish_ = Activity::kRecording;
  double wanted_time_ = 0;
};

}  // namespace roadweave::agent
