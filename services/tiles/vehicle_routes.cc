#include <cmath>
#include <limits>

#include <nlohmann/json.hpp>

#include "services/tiles/routes.h"
#include "store/heartbeats.h"

namespace roadweave::tiles {
namespace {

using nlohmann::ordered_json;

ordered_json PositionAsJson(const v1::Fix& fix) {
  return {{"time", fix.time()},
          {"lat", fix.lat()},
          {"lon", fix.lon()},
          {"speed_mps", fix.has_speed_mps() ? ordered_json(fix.speed_mps()) : nullptr},
          {"course_deg", fix.has_course_deg() ? ordered_json(fix.course_deg()) : nullptr}};
}

ordered_json HeartbeatAsJson(const v1::VehicleReport& vehicle) {
  const v1::Heartbeat& heartbeat = vehicle.heartbeat();
  const v1::RecorderStatus& recorder = heartbeat.recorder();
  ordered_json sensors = ordered_json::object();
  for (const v1::SensorHealth& sensor : recorder.sensors()) {
    sensors[sensor.name()] = {{"ok", sensor.problem().empty()},
                              {"problem", sensor.problem().empty() ? nullptr : ordered_json(sensor.problem())}};
  }
  return {{"age_s", std::round(vehicle.silent_s())},
          {"agent_version", heartbeat.agent_version()},
          {"activity", recorder.activity()},
          {"position", recorder.has_position() ? PositionAsJson(recorder.position()) : nullptr},
          {"sensors", sensors},
          {"backlog_segments", heartbeat.backlog_segments()},
          {"backlog_bytes", heartbeat.backlog_bytes()},
          {"rejected_segments", heartbeat.rejected_segments()},
          {"frames_recorded", recorder.frames_recorded()},
          {"frames_missed", recorder.frames_missed()},
          {"frames_dropped", recorder.frames_dropped()},
          {"segments_dropped", recorder.segments_dropped()}};
}

}  // namespace

http::Response GetVehicles(const Call& call) {
  constexpr int kVehiclesPerPage = 200;
  const std::int64_t after =
      PositiveParameter(call.request, "after", std::numeric_limits<std::int64_t>::max()).value_or(0);
  // One more than a page tells whether there is another.
  std::vector<v1::VehicleReport> vehicles = store::ListVehicles(call.sources.database, after, kVehiclesPerPage + 1);

  ordered_json page = {{"vehicles", ordered_json::array()}, {"next", nullptr}};
  if (std::ssize(vehicles) > kVehiclesPerPage) {
    vehicles.pop_back();
    page["next"] = LinkTo(call.request, fmt::format("/v1/vehicles?after={}", vehicles.back().id()));
  }
  for (const v1::VehicleReport& vehicle : vehicles) {
    page["vehicles"].push_back({{"name", vehicle.name()},
                                {"problems", std::vector(vehicle.problems().begin(), vehicle.problems().end())},
                                {"heartbeat", vehicle.has_heartbeat() ? HeartbeatAsJson(vehicle) : nullptr}});
  }
  return http::Ok("application/json", page.dump());
}

}  // namespace roadweave::tiles
