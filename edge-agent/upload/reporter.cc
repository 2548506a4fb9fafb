#include "edge-agent/upload/reporter.h"

#include <cmath>

#include "common/base/format_version.h"
#include "common/telemetry/log.h"
#include "edge-agent/capture/areas.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {

void Reporter::Report(const std::string& upload_problem) {
  try {
    const v1::Heartbeat heartbeat = Compose(upload_problem);
    client_.Send(heartbeat);
    if (skip_mapped_days_ > 0 && heartbeat.recorder().has_position()) {
      RefreshMappedRoad({heartbeat.recorder().position().lat(), heartbeat.recorder().position().lon()});
    }
    failing_ = false;
  } catch (const std::runtime_error& error) {
    if (!std::exchange(failing_, true)) logging::Warning("heartbeat failed", {{"problem", error.what()}});
  }
}

v1::Heartbeat Reporter::Compose(const std::string& upload_problem) const {
  constexpr double kStaleS = 15;
  v1::Heartbeat heartbeat;
  heartbeat.set_version(kFormatVersion);
  heartbeat.set_agent_version(ROADWEAVE_VERSION);
  heartbeat.set_upload_problem(upload_problem);
  v1::RecorderStatus& status = *heartbeat.mutable_recorder() = spool_.ReadStatus().value_or(v1::RecorderStatus());
  if (status.activity().empty() || std::abs(Uptime() - status.uptime_s()) > kStaleS) {
    status.set_activity("recorder not running");
    status.clear_position();
    status.clear_sensors();
  }
  for (const SpoolFile& file : spool_.List()) {
    if (file.kind == FileKind::kRejected) heartbeat.set_rejected_segments(heartbeat.rejected_segments() + 1);
    if (file.kind != FileKind::kSealed) continue;
    heartbeat.set_backlog_segments(heartbeat.backlog_segments() + 1);
    heartbeat.set_backlog_bytes(heartbeat.backlog_bytes() + file.bytes);
  }
  return heartbeat;
}

void Reporter::RefreshMappedRoad(Place place) {
  // A town's worth is a few hundred kilobytes.
  constexpr double kRadiusM = 8000;
  constexpr double kFreshS = 1800;
  if (fetched_place_ && Uptime() < fetched_uptime_ + kFreshS && DistanceM(*fetched_place_, place) < kRadiusM / 2)
    return;
  ReplaceFile(spool_.mapped_road_file(),
              client_.FindMappedRoad(place, kRadiusM, skip_mapped_days_).SerializeAsString());
  fetched_place_ = place;
  fetched_uptime_ = Uptime();
}

}  // namespace roadweave::agent
