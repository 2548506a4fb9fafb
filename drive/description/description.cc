#include "drive/description/description.h"

#include <algorithm>

#include <fmt/core.h>

#include "common/camera/calibration.h"
#include "common/camera/mount.h"

namespace roadweave::drive {
namespace {

Json DescribeReading(const v1::Fix& fix) {
  Json json = {{"time", fix.time()}, {"lat", fix.lat()}, {"lon", fix.lon()}};
  if (fix.has_height_m()) json["height_m"] = fix.height_m();
  if (fix.has_ellipsoid_height_m()) json["ellipsoid_height_m"] = fix.ellipsoid_height_m();
  if (fix.has_speed_mps()) json["speed_mps"] = fix.speed_mps();
  if (fix.has_course_deg()) json["course_deg"] = fix.course_deg();
  return json;
}

Json DescribeReading(const v1::VehicleSample& sample) {
  Json json = {{"time", sample.time()}};
  if (sample.has_speed_mps()) json["speed_mps"] = sample.speed_mps();
  if (sample.has_yaw_rate_dps()) json["yaw_rate_dps"] = sample.yaw_rate_dps();
  return json;
}

Json DescribeReading(const ListedFrame& frame) { return {{"time", frame.time}, {"file", frame.file}}; }

void DescribeReadings(const auto& readings, const Dropped& dropped, Json& json) {
  json["count"] = readings.size();
  json["dropped"] = dropped.total();
  if (dropped.total() > 0) json["dropped_by_reason"] = dropped.by_reason;
  json["first"] = DescribeReading(readings.front());
  json["last"] = DescribeReading(readings.back());
}

// A table with positions and the vehicle's own speed gives both.
void AddOwnSpeed(const std::vector<v1::VehicleSample>& samples, Json& reading) {
  const auto sample = std::ranges::find(samples, reading["time"].get<double>(), &v1::VehicleSample::time);
  if (sample != samples.end() && sample->has_speed_mps()) reading.emplace("speed_mps", sample->speed_mps());
}

std::string FormatValue(std::string_view key, const Json& value) {
  if (key == "time") return FormatTime(value.get<double>());
  if (value.is_number_float()) return fmt::format("{:.10g}", value.get<double>());
  if (!value.is_string()) return value.dump();
  std::string text = value.get<std::string>();
  std::ranges::replace_if(text, [](unsigned char byte) { return byte < ' '; }, '?');
  return text;
}

void AppendText(const Json& json, const std::string& indent, std::string& text) {
  for (const auto& [key, value] : json.items()) {
    const std::string label = json.is_array() ? "-" : key + ":";
    if (!value.is_structured()) {
      text += fmt::format("{}{} {}\n", indent, label, FormatValue(key, value));
    } else if (value.empty()) {
      continue;
    } else if (value.is_object() && std::ranges::none_of(value, &Json::is_structured)) {
      std::string line;
      for (const auto& [name, item] : value.items()) line += fmt::format(", {} {}", name, FormatValue(name, item));
      text += fmt::format("{}{}{}\n", indent, label, line.substr(1));
    } else {
      text += fmt::format("{}{}\n", indent, label);
      AppendText(value, indent + "  ", text);
    }
  }
}

}  // namespace

Json Describe(const SensorLog& log) {
  Json json = {{"kind", log.fixes.empty() ? "speed_log" : "track"}, {"format", log.format}};
  if (log.fixes.empty()) {
    DescribeReadings(log.samples, log.dropped, json);
  } else {
    DescribeReadings(log.fixes, log.dropped, json);
    for (const char* end : {"first", "last"}) AddOwnSpeed(log.samples, json[end]);
  }
  if (!log.notes.empty()) json["notes"] = log.notes;
  return json;
}

Json Describe(const v1::Rig& rig) {
  Json cameras = Json::array();
  for (const v1::Camera& camera : rig.cameras()) {
    cameras.push_back({{"name", camera.name()},
                       {"view", LooksDown(camera) ? "downward" : "forward"},
                       {"width", camera.width()},
                       {"height", camera.height()},
                       {"above_road_m", camera.position().z()},
                       {"pitch_deg", camera.pitch_deg()}});
    if (camera.has_wide_lens()) cameras.back()["model"] = NameOf(CalibrationOf(camera).model);
    if (camera.readout_ms() != 0) cameras.back()["readout_ms"] = camera.readout_ms();
  }
  return {{"kind", "rig"}, {"cameras", cameras}};
}

Json Describe(const Segmenter& segmenter) {
  const DriveFolder& drive = segmenter.drive();
  Json json = {{"kind", "drive"},
               {"name", drive.name},
               {"id", segmenter.drive_id()},
               {"segments", segmenter.size()},
               {"cameras", Describe(drive.rig)["cameras"]}};
  if (!drive.frame_list.frames.empty()) {
    DescribeReadings(drive.frame_list.frames, drive.frame_list.dropped, json["frames"]);
    json["frames"]["missing"] = drive.frame_list.missing();
  }
  json["gps"] = Describe(drive.gps);
  if (!drive.vehicle.samples.empty()) json["vehicle"] = Describe(drive.vehicle);
  json["warnings"] = drive.warnings;
  return json;
}

std::string FormatJson(const Json& description) {
  return description.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string FormatText(const Json& description) {
  std::string text;
  AppendText(description, "", text);
  return text;
}

}  // namespace roadweave::drive
