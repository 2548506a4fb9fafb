#include "edge-agent/config/config.h"

#include <algorithm>
#include <charconv>

#include "common/base/input_error.h"
#include "common/text/setting.h"
#include "common/text/text.h"
#include "drive/rig_file.h"
#include "edge-agent/system/serial_port.h"

namespace roadweave::agent {
namespace {

// Leaves the default if the key is absent. `unit` converts from the file's unit to the value's.
template <typename Number>
void ReadNumber(const Setting& section, const std::string& key, double least, double most, Number& value,
                double unit = 1) {
  if (section.Has(key)) value = static_cast<Number>(section[key].Number(least, most) * unit);
}

std::string OneOf(const Setting& setting, std::initializer_list<std::string_view> known) {
  const std::string word = setting.Text();
  for (const std::string_view choice : known) {
    if (Lowercase(choice) == Lowercase(word)) return std::string(choice);
  }
  setting.Refuse(fmt::format("cannot be {}; {}", Quote(word), Suggest(word, known)));
}

void RequireEither(const Setting& section, const std::string& first, const std::string& second) {
  if (section.Has(first) == section.Has(second))
    section.Refuse(fmt::format("needs either '{}' or '{}'", first, second));
}

HostPort ReadAddress(const Setting& setting) {
  const std::optional<HostPort> address = ParseHostPort(setting.Text());
  if (!address) setting.Refuse("must be HOST:PORT, with nothing before the host");
  return *address;
}

void ReadBaud(const Setting& section, int& baud) {
  if (!section.Has("baud")) return;
  baud = static_cast<int>(section["baud"].Count(1, 1e7));
  if (!IsStandardBaud(baud)) section["baud"].Refuse("must be a standard rate, such as 9600, 38400 or 115200");
}

SpoolConfig ReadSpool(const Setting& section, const std::filesystem::path& base) {
  section.AllowKeys({"folder", "quota_gb", "keep_free_gb"});
  SpoolConfig spool{.folder = base / section["folder"].Text()};
  ReadNumber(section, "quota_gb", 0.001, 1e6, spool.quota_bytes, 1e9);
  ReadNumber(section, "keep_free_gb", 0, 1e6, spool.keep_free_bytes, 1e9);
  return spool;
}

ServerConfig ReadServer(const Setting& section, const std::filesystem::path& base) {
  section.AllowKeys({"address", "token_file", "tls_ca", "plaintext", "max_mbit_s", "depot_interfaces", "heartbeat_s"});
  ReadAddress(section["address"]);
  ServerConfig server{.address = section["address"].Text(), .token_file = base / section["token_file"].Text()};
  if (section.Has("tls_ca")) server.tls_ca = base / section["tls_ca"].Text();
  if (section.Has("plaintext")) server.plaintext = OneOf(section["plaintext"], {"true", "false"}) == "true";
  ReadNumber(section, "max_mbit_s", 0, 1e5, server.max_bytes_per_s, 1e6 / 8);
  ReadNumber(section, "heartbeat_s", 0.1, 3600, server.heartbeat_s);
  if (section.Has("depot_interfaces")) {
    for (const Setting& name : section["depot_interfaces"].Items()) server.depot_interfaces.push_back(name.Text());
  }
  return server;
}

GpsConfig ReadGps(const Setting& section) {
  section.AllowKeys({"gpsd", "serial", "baud", "latency_ms"});
  RequireEither(section, "gpsd", "serial");
  GpsConfig gps;
  if (section.Has("gpsd")) gps.gpsd = ReadAddress(section["gpsd"]);
  if (section.Has("serial")) gps.serial = section["serial"].Text();
  ReadBaud(section, gps.baud);
  ReadNumber(section, "latency_ms", 0, 1000, gps.latency_s, 1e-3);
  return gps;
}

ObdConfig ReadObd(const Setting& section) {
  section.AllowKeys({"serial", "baud", "can", "latency_ms"});
  RequireEither(section, "serial", "can");
  ObdConfig obd;
  if (section.Has("serial")) obd.serial = section["serial"].Text();
  if (section.Has("can")) obd.can = section["can"].Text();
  ReadBaud(section, obd.baud);
  ReadNumber(section, "latency_ms", 0, 1000, obd.latency_s, 1e-3);
  return obd;
}

CameraConfig ReadCamera(const Setting& item, bool has_gpio) {
  CameraConfig camera{.device = item["device"].Text()};
  if (OneOf(item["driver"], {"genicam", "v4l2"}) == "v4l2") {
    if (item.Has("trigger")) item["trigger"].Refuse("is only for GenICam cameras; remove it");
    camera.driver = CameraConfig::Driver::kV4l2;
    camera.pixel_format = item.Has("pixel_format") ? OneOf(item["pixel_format"], {"MJPG", "YUYV", "GREY"}) : "MJPG";
    ReadNumber(item, "rate_hz", 5, 1000, camera.rate_hz);
    return camera;
  }
  if (item.Has("rate_hz")) item["rate_hz"].Refuse("is only for V4L2 cameras; remove it");
  if (item.Has("pixel_format")) {
    camera.pixel_format =
        OneOf(item["pixel_format"], {"Mono8", "RGB8", "BayerRG8", "BayerGR8", "BayerGB8", "BayerBG8"});
  }
  if (item.Has("trigger")) {
    camera.trigger =
        OneOf(item["trigger"], {CameraConfig::kSoftwareTrigger, "Line0", "Line1", "Line2", "Line3", "Line4"});
    if (camera.trigger != CameraConfig::kSoftwareTrigger && !has_gpio) {
      item["trigger"].Refuse("needs the 'gpio' section, to say which line fires it");
    }
  }
  return camera;
}

std::vector<CameraConfig> ReadCameras(const Setting& root, const v1::Rig& rig) {
  std::vector<std::string_view> names;
  for (const v1::Camera& camera : rig.cameras()) names.emplace_back(camera.name());
  std::vector<CameraConfig> cameras(names.size());
  for (const Setting& item : root.Has("cameras") ? root["cameras"].Items() : std::vector<Setting>()) {
    item.AllowKeys({"name", "driver", "device", "pixel_format", "trigger", "rate_hz"});
    const auto name = std::ranges::find(names, item["name"].Text());
    if (name == names.end()) item["name"].Refuse("is not in the rig; " + Suggest(item["name"].Text(), names));
    CameraConfig& camera = cameras[name - names.begin()];
    if (!camera.device.empty()) item["name"].Refuse("is listed twice; remove one");
    camera = ReadCamera(item, root.Has("gpio"));
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!cameras[i].device.empty()) continue;
    root.Refuse(fmt::format("lacks the rig's camera {}; add it under 'cameras'", Quote(names[i])));
  }
  return cameras;
}

CaptureConfig ReadCapture(const Setting& section) {
  section.AllowKeys({"frames_per_image_length", "forward_spacing_m", "max_blur_px", "jpeg_quality", "park_after_s",
                     "skip_mapped_days"});
  CaptureConfig capture;
  ReadNumber(section, "frames_per_image_length", 2, 20, capture.frames_per_image_length);
  ReadNumber(section, "forward_spacing_m", 0.1, 10, capture.forward_spacing_m);
  ReadNumber(section, "max_blur_px", 0.1, 50, capture.max_blur_px);
  ReadNumber(section, "jpeg_quality", 30, 100, capture.jpeg_quality);
  ReadNumber(section, "park_after_s", 1, 1800, capture.park_after_s);
  ReadNumber(section, "skip_mapped_days", 0, 3650, capture.skip_mapped_days);
  return capture;
}

Place ReadPlace(const Setting& setting) { return {setting["lat"].Number(-90, 90), setting["lon"].Number(-180, 180)}; }

Area ReadArea(const Setting& item) {
  item.AllowKeys({"lat", "lon", "radius_m", "corners"});
  RequireEither(item, "radius_m", "corners");
  if (item.Has("radius_m")) return {{ReadPlace(item)}, item["radius_m"].Number(10, 200'000)};
  Area area;
  for (const Setting& corner : item["corners"].Items()) {
    corner.AllowKeys({"lat", "lon"});
    area.corners.push_back(ReadPlace(corner));
  }
  if (area.corners.size() < 3) item["corners"].Refuse("must be at least three");
  return area;
}

std::vector<Area> ReadAreas(const Setting& root, const std::string& key) {
  std::vector<Area> areas;
  if (root.Has(key)) std::ranges::transform(root[key].Items(), std::back_inserter(areas), ReadArea);
  return areas;
}

}  // namespace

std::optional<HostPort> ParseHostPort(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string::npos) return std::nullopt;
  HostPort address{text.substr(0, colon), text.substr(colon + 1)};
  if (address.host.starts_with('[') && address.host.ends_with(']')) address.host = address.host.substr(1, colon - 2);
  std::uint16_t port = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data() + colon + 1, end, port).ptr != end || port == 0) return std::nullopt;
  if (address.host.empty() || address.host.find_first_of("/ ") != std::string::npos) return std::nullopt;
  return address;
}

Config ReadConfig(const std::filesystem::path& file) {
  const Setting root = Setting::Load(file, "the configuration");
  root.AllowKeys(
      {"rig", "spool", "server", "gps", "obd", "cameras", "gpio", "capture", "privacy_zones", "survey_areas"});
  const std::filesystem::path base = std::filesystem::absolute(file).parent_path();
  const std::filesystem::path rig_file = base / root["rig"].Text();
  if (!std::filesystem::exists(rig_file)) root["rig"].Refuse("names " + rig_file.string() + ", which does not exist");

  Config config{.rig = drive::ReadRig(rig_file),
                .spool = ReadSpool(root["spool"], base),
                .server = ReadServer(root["server"], base),
                .gps = ReadGps(root["gps"]),
                .privacy_zones = ReadAreas(root, "privacy_zones"),
                .survey_areas = ReadAreas(root, "survey_areas")};
  config.cameras = ReadCameras(root, config.rig);
  if (root.Has("obd")) config.obd = ReadObd(root["obd"]);
  if (root.Has("capture")) config.capture = ReadCapture(root["capture"]);
  if (root.Has("gpio")) {
    root["gpio"].AllowKeys({"chip", "line"});
    config.gpio = {root["gpio"]["chip"].Text(), root["gpio"]["line"].Count(0, 1023)};
  }
  return config;
}

}  // namespace roadweave::agent
