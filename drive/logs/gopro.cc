#include <cstdint>
#include <map>

#include <fmt/core.h>

#include "common/base/input_error.h"
#include "drive/logs/bytes.h"
#include "drive/logs/telemetry.h"

namespace roadweave::drive {
namespace {

// An item is a key of four letters, a type, the size of a record, the count of records in two bytes, and the records,
// padded to four bytes. Devices and their streams are items whose records are items.
struct GpmfItem {
  std::string_view key;
  std::size_t record_bytes = 0;
  std::string_view records;
};

// Big-endian and signed. 0 past the end.
std::int32_t IntegerAt(std::string_view bytes, std::size_t at, std::size_t size) {
  return static_cast<std::int32_t>(BigEndianAt(bytes, at, size));
}

std::vector<GpmfItem> ItemsIn(std::string_view bytes, Dropped& dropped) {
  constexpr std::size_t kHeaderBytes = 8;
  std::vector<GpmfItem> items;
  while (bytes.size() >= kHeaderBytes) {
    const std::size_t record_bytes = IntegerAt(bytes, 5, 1);
    const std::size_t size = record_bytes * IntegerAt(bytes, 6, 2);
    if (size > bytes.size() - kHeaderBytes) {
      dropped.Add("cut short");
      break;
    }
    items.push_back({bytes.substr(0, 4), record_bytes, bytes.substr(kHeaderBytes, size)});
    bytes.remove_prefix(std::min(bytes.size(), kHeaderBytes + (size + 3) / 4 * 4));
  }
  return items;
}

// A stream's items by key.
using GpmfStream = std::map<std::string_view, GpmfItem>;

// Written as yymmddhhmmss.sss.
std::optional<double> GpmfTime(std::string_view text) {
  if (text.size() != 16) return std::nullopt;
  try {
    return TimeReader().Parse(fmt::format("20{}T{}Z", text.substr(0, 6), text.substr(6)));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

// Both kinds start with latitude, longitude, height, and speed over the ground and through space. GPS9 goes on with the
// day, the second, the dilution and the kind of fix, which for GPS5 the stream gives once for all.
std::optional<v1::Fix> FixOfRecord(GpmfStream& stream, std::string_view record, std::optional<double> gps5_time) {
  constexpr double kYear2000 = 946684800;
  const GpmfItem& scales = stream["SCAL"];
  const auto field = [&](std::size_t i, std::size_t at, std::size_t size) {
    const double scale =
        IntegerAt(scales.records, i * scales.record_bytes, std::min<std::size_t>(scales.record_bytes, 4));
    return IntegerAt(record, at, size) / std::max(scale, 1.0);
  };
  const bool has_own_time = stream.contains("GPS9");
  const int dimensions = has_own_time ? IntegerAt(record, 30, 2) : IntegerAt(stream["GPSF"].records, 0, 4);
  if (dimensions < 2 || scales.records.empty() || (!has_own_time && !gps5_time)) return std::nullopt;

  v1::Fix fix;
  fix.set_time(has_own_time ? kYear2000 + 86400 * field(5, 20, 4) + field(6, 24, 4) : *gps5_time);
  fix.set_lat(field(0, 0, 4));
  fix.set_lon(field(1, 4, 4));
  if (dimensions > 2 && stream["GPSA"].records == "MSLV") {
    fix.set_height_m(field(2, 8, 4));
  } else if (dimensions > 2) {
    fix.set_ellipsoid_height_m(field(2, 8, 4));
  }
  fix.set_speed_mps(field(3, 12, 4));
  fix.set_hdop(has_own_time ? field(7, 28, 2) : IntegerAt(stream["GPSP"].records, 0, 2) / 100.0);
  return fix;
}

// The last of the streams that have fixes, but GPS9 before GPS5: some cameras write both.
GpmfStream GpsStreamIn(std::string_view packet, Dropped& dropped) {
  GpmfStream best;
  for (const GpmfItem& device : ItemsIn(packet, dropped)) {
    if (device.key != "DEVC") continue;
    for (const GpmfItem& member : ItemsIn(device.records, dropped)) {
      if (member.key != "STRM") continue;
      GpmfStream stream;
      for (const GpmfItem& item : ItemsIn(member.records, dropped)) stream[item.key] = item;
      if (stream.contains("GPS9") || (stream.contains("GPS5") && !best.contains("GPS9"))) best = std::move(stream);
    }
  }
  return best;
}

// Adds the packet's fixes, and the place in the video of each whose time is only reckoned from that of the first.
void AddGoProPacket(const DataPacket& packet, Telemetry& telemetry, std::map<std::size_t, double>& reckoned) {
  GpmfStream stream = GpsStreamIn(packet.bytes, telemetry.log.dropped);
  const bool is_gps9 = stream.contains("GPS9");
  const GpmfItem records = stream[is_gps9 ? "GPS9" : "GPS5"];
  if (records.record_bytes != (is_gps9 ? 32U : 20U)) return;
  const std::optional<double> packet_time = GpmfTime(stream["GPSU"].records);
  const std::size_t count = records.records.size() / records.record_bytes;
  for (std::size_t i = 0; i < count; ++i) {
    const double into_packet_s = packet.duration_s * i / count;
    const double video_s = packet.video_s.value_or(0) + into_packet_s;
    const std::optional<v1::Fix> fix =
        FixOfRecord(stream, records.records.substr(i * records.record_bytes, records.record_bytes),
                    packet_time ? std::optional(*packet_time + into_packet_s) : std::nullopt);
    if (!fix) {
      telemetry.log.dropped.Add("no fix");
      continue;
    }
    if (is_gps9 || i == 0) {
      telemetry.ticks.push_back({video_s, fix->time()});
    } else {
      reckoned[telemetry.log.fixes.size()] = video_s;
    }
    telemetry.log.fixes.push_back(*fix);
  }
}

}  // namespace

Telemetry ParseGoPro(std::span<const DataPacket> packets) {
  Telemetry telemetry{.log = {.format = "gopro"}};
  std::map<std::size_t, double> reckoned;
  for (const DataPacket& packet : packets) AddGoProPacket(packet, telemetry, reckoned);
  if (telemetry.ticks.empty()) return telemetry;
  // A packet of a time lapse lasts longer than it plays.
  if (const VideoClock clock(telemetry.ticks); clock.speed_up() != 1) {
    for (const auto& [index, video_s] : reckoned) telemetry.log.fixes[index].set_time(clock.TimeAt(video_s));
  }
  return telemetry;
}

}  // namespace roadweave::drive
