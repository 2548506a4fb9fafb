#include <cmath>
#include <sstream>

#include "drive/import/footage/xmp.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/mp4_boxes.h"
#include "drive/logs/ubx.h"
#include "drive/logs/xml_track.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"
#include "tests/support/recording_writers.h"

namespace roadweave::test {
namespace {

bool IsSoundOnceCleaned(drive::SensorLog log) {
  drive::Clean(log);
  for (const v1::Fix& fix : log.fixes) Promise(fix.time() > 0 && fix.time() < 1e11, "a fix has a Unix time");
  return IsCleanAndFilled(log);
}

bool RunXmlTrack(std::string_view bytes) {
  return IsSoundOnceCleaned(drive::ParseXmlTrack(bytes, "track", TimeReader("UTC")));
}

// Hardly a damaged message keeps its checksum, so the bytes are also tried as payloads, each after its id and length.
bool RunUbx(std::string_view bytes) {
  std::string framed;
  for (std::string_view rest = bytes; rest.size() > 6;) {
    const std::string_view payload = rest.substr(6, static_cast<unsigned char>(rest[4]));
    framed += UbxNavMessage(rest[3], std::string(payload));
    rest.remove_prefix(std::min(rest.size(), payload.size() + 8));
  }
  IsSoundOnceCleaned(drive::ParseUbx(framed));
  return IsSoundOnceCleaned(drive::ParseUbx(bytes));
}

std::vector<drive::DataPacket> PacketsOf(std::string_view bytes, std::size_t size) {
  std::vector<drive::DataPacket> packets;
  for (std::size_t at = 0; at < bytes.size(); at += size)
    packets.push_back({std::string(bytes.substr(at, size)), packets.size(), 1});
  return packets;
}

bool RunCamm(std::string_view bytes) {
  IsSoundTelemetry(drive::ParseCamm(PacketsOf(bytes, 88), std::nullopt));
  return IsSoundTelemetry(drive::ParseCamm(PacketsOf(bytes, 88), WrittenFix().time));
}

bool RunDashcam(std::string_view bytes) { return IsSoundTelemetry(drive::ParseDashcam(PacketsOf(bytes, 128))); }

bool RunMp4Boxes(std::string_view bytes) {
  std::istringstream file{std::string(bytes)};
  const std::vector<drive::DataPacket> packets = drive::ReadGpsBoxes(file, 2);
  for (const drive::DataPacket& packet : packets) {
    Promise(packet.bytes.size() <= bytes.size() && packet.video_s.value_or(0) <= 4,
            "a box lies in the file and the video");
  }
  return !packets.empty();
}

bool RunXmp(std::string_view bytes) {
  const std::optional<v1::Fix> fix = footage::ParseXmp(bytes).fix;
  if (fix)
    Promise(std::abs(fix->lat()) <= 90 && std::abs(fix->lon()) <= 180 && std::isfinite(fix->height_m()),
            "a fix is possible");
  return fix.has_value();
}

}  // namespace

bool IsSoundTelemetry(drive::Telemetry telemetry) {
  drive::Clean(telemetry.log);
  if (!IsCleanAndFilled(telemetry.log)) return false;
  const drive::VideoClock clock(telemetry.ticks.empty() ? drive::GuessTicks(telemetry.log.fixes, 2, 1.7e9)
                                                        : telemetry.ticks);
  for (int second = -1; second < 10; ++second) {
    Promise(std::isfinite(clock.TimeAt(second)) && clock.TimeAt(second) <= clock.TimeAt(second + 1),
            "a video's time goes on");
  }
  return true;
}

std::vector<Fuzzer> RecordingFuzzers() {
  const std::vector<WrittenFix> fixes = NorthwardFixes(2);
  const std::string placemark =
      "<kml><Placemark><TimeStamp><when>2024-02-29T12:00:00Z</when></TimeStamp><Point><altitudeMode>relativeToGround"
      "</altitudeMode><coordinates>8,48,2</coordinates></Point></Placemark></kml>";
  std::string others;
  for (const auto& [id, length] : {std::pair<char, int>{0x03, 16}, {0x06, 52}, {0x12, 36}, {0x14, 36}, {0x20, 16}}) {
    others += UbxNavMessage(id, UbxPayloadAt(fixes[1].time + 1, length));
  }
  const std::string place = std::string("\0\0\5\0", 4) + CammRecord(fixes[0], 0).substr(16, 24);
  return {{"xml-track",
           {{"kml", KmlTrack(fixes), OrRefused<RunXmlTrack>},
            {"kml-placemark", placemark, OrRefused<RunXmlTrack>},
            {"tcx", TcxTrack(fixes), OrRefused<RunXmlTrack>}}},
          {"ubx", {{"ubx", UbxPvt(fixes[0]) + UbxOlderMessages(fixes[1]) + others, RunUbx}}},
          {"camm",
           {{"camm", CammRecord(fixes[0], fixes[0].time) + place + CammRecord(fixes[1], fixes[1].time + 9), RunCamm}}},
          {"dashcam",
           {{"novatek", NovatekBlock(fixes[0]) + NovatekBlock(fixes[1], 16), RunDashcam},
            {"subtitle", "gsensori,4,512;" + RmcSentence(fixes[0]).substr(1), RunDashcam}}},
          {"mp4",
           {{"novatek-boxes", WithNovatekBlocks("", fixes), RunMp4Boxes},
            {"blackvue", WithBlackVueBox("", fixes), RunMp4Boxes}}},
          {"xmp", {{"xmp", XmpPacket(fixes[0]), RunXmp}}}};
}

}  // namespace roadweave::test
