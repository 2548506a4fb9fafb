#include "store/heartbeats.h"

#include <algorithm>
#include <cmath>

#include <google/protobuf/util/json_util.h>

#include "common/base/format_version.h"
#include "common/base/input_error.h"

namespace roadweave::store {
namespace {

// A vehicle's words end up on an admin's terminal.
void Tame(std::string* text) {
  std::ranges::replace_if(*text, [](unsigned char letter) { return letter < ' ' || letter == 0x7F; }, ' ');
}

std::vector<std::string> ProblemsOf(const v1::Heartbeat& heartbeat) {
  std::vector<std::string> problems;
  for (const v1::SensorHealth& sensor : heartbeat.recorder().sensors()) {
    if (!sensor.problem().empty()) problems.push_back(sensor.name() + ": " + sensor.problem());
  }
  if (!heartbeat.upload_problem().empty()) problems.push_back("upload: " + heartbeat.upload_problem());
  if (heartbeat.rejected_segments() > 0) {
    problems.push_back(fmt::format("upload: {} segments were rejected and set aside", heartbeat.rejected_segments()));
  }
  return problems;
}

std::vector<v1::VehicleReport> ReportsOf(const Rows& rows) {
  std::vector<v1::VehicleReport> reports;
  for (const Row& row : rows) {
    v1::VehicleReport& report = reports.emplace_back();
    report.set_id(row.Integer("id"));
    report.set_name(row.Text("name"));
    if (!row.Has("message")) continue;
    google::protobuf::util::JsonParseOptions lenient;
    lenient.ignore_unknown_fields = true;
    if (!JsonStringToMessage(row.Text("message"), report.mutable_heartbeat(), lenient).ok()) {
      throw std::runtime_error("the stored heartbeat of " + report.name() + " is damaged");
    }
    report.set_silent_s(row.Real("silent_s"));
    for (std::string& problem : ProblemsOf(report.heartbeat())) report.add_problems(std::move(problem));
  }
  return reports;
}

}  // namespace

void SaveHeartbeat(Database& database, const Account& vehicle, v1::Heartbeat heartbeat) {
  constexpr std::size_t kLargestBytes = 16384;
  RequireReadableVersion(heartbeat.version(), "the heartbeat");
  if (heartbeat.ByteSizeLong() > kLargestBytes) throw InputError("a heartbeat may have up to {} bytes", kLargestBytes);
  const v1::Fix& position = heartbeat.recorder().position();
  if (!std::islessequal(std::abs(position.lat()), 90) || !std::islessequal(std::abs(position.lon()), 180)) {
    throw InputError("the heartbeat's position is not a place on Earth");
  }
  Tame(heartbeat.mutable_agent_version());
  Tame(heartbeat.mutable_upload_problem());
  Tame(heartbeat.mutable_recorder()->mutable_activity());
  for (v1::SensorHealth& sensor : *heartbeat.mutable_recorder()->mutable_sensors()) {
    Tame(sensor.mutable_name());
    Tame(sensor.mutable_problem());
  }
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(heartbeat, &json).ok())
    throw InputError("the heartbeat is malformed");
  database.Run(R"(INSERT INTO heartbeats (account_id, message, troubled) VALUES ($1, $2, $3)
                  ON CONFLICT (account_id) DO UPDATE SET heard_at = now(), message = $2, troubled = $3)",
               vehicle.id, json, !ProblemsOf(heartbeat).empty());
}

std::vector<v1::VehicleReport> ListVehicles(Database& database, std::int64_t after_id, int limit) {
  return ReportsOf(database.Run(R"(
      SELECT id, name, message, extract(epoch FROM now() - heard_at) AS silent_s
      FROM accounts LEFT JOIN heartbeats ON account_id = id
      WHERE role = 'vehicle' AND revoked_at IS NULL AND id > $1 ORDER BY id LIMIT $2)",
                                after_id, limit));
}

std::vector<v1::VehicleReport> ListVehiclesByConcern(Database& database, int limit) {
  return ReportsOf(database.Run(R"(
      SELECT id, name, message, extract(epoch FROM now() - heard_at) AS silent_s
      FROM accounts LEFT JOIN heartbeats ON account_id = id
      WHERE role = 'vehicle' AND revoked_at IS NULL ORDER BY troubled IS TRUE DESC, heard_at, name LIMIT $1)",
                                limit));
}

}  // namespace roadweave::store
