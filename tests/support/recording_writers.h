#pragma once

#include <cmath>
#include <cstdint>
#include <ctime>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/chrono.h>
#include <fmt/format.h>

// What receivers and cameras write, made by hand from their makers' descriptions.
namespace roadweave::test {

struct WrittenFix {
  std::time_t time = 1709251198;
  double lat = 48.5;
  double lon = -8.25;
  double speed_mps = 10;
};

template <typename Number>
void PutLittleEndian(std::string& bytes, std::size_t at, Number number) {
  bytes.replace(at, sizeof number, reinterpret_cast<const char*>(&number), sizeof number);
}

inline std::string BigEndianWord(std::size_t value) {
  std::string bytes;
  for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(value >> shift);
  return bytes;
}

// As in NMEA: dddmm.mmmm, without its sign.
inline double PackedDegrees(double degrees) {
  return 100 * std::floor(std::abs(degrees)) + 60 * std::fmod(std::abs(degrees), 1);
}

inline std::string RmcSentence(const WrittenFix& fix) {
  const std::string body = fmt::format("GPRMC,{0:%H%M%S},A,{1:.6f},{2},{3:.6f},{4},{5:.2f},0,{0:%d%m%y},,,A",
                                       fmt::gmtime(fix.time), PackedDegrees(fix.lat), fix.lat < 0 ? 'S' : 'N',
                                       PackedDegrees(fix.lon), fix.lon < 0 ? 'W' : 'E', fix.speed_mps * 3600 / 1852);
  int checksum = 0;
  for (const char letter : body) checksum ^= letter;
  return fmt::format("${}*{:02X}\r\n", body, checksum);
}

inline std::string UbxNavMessage(char id, const std::string& payload) {
  std::string body = std::string{'\x01', id, '\0', '\0'} + payload;
  PutLittleEndian<std::uint16_t>(body, 2, payload.size());
  std::uint8_t low = 0;
  std::uint8_t high = 0;
  for (const char byte : body) high += low += byte;
  return "\xb5\x62" + body + static_cast<char>(low) + static_cast<char>(high);
}

inline void PutUbxUtc(std::string& payload, std::size_t at, std::time_t time) {
  const std::tm utc = fmt::gmtime(time);
  PutLittleEndian<std::uint16_t>(payload, at++, 1900 + utc.tm_year);
  for (const int part : {utc.tm_mon + 1, utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec})
    payload[++at] = static_cast<char>(part);
}

// A payload that starts with the time of the week.
inline std::string UbxPayloadAt(std::time_t time, std::size_t length) {
  std::string payload(length, '\0');
  PutLittleEndian<std::uint32_t>(payload, 0, 1000 * ((time - 315964800 + 18) % 604800));
  return payload;
}

// 100 m above the sea and 147 above the ellipsoid, to 1.5 m.
inline void PutUbxPosition(std::string& payload, std::size_t at, const WrittenFix& fix) {
  for (const double value : {1e7 * fix.lon, 1e7 * fix.lat, 147e3, 100e3, 1500.0}) {
    PutLittleEndian<std::int32_t>(payload, at, std::lround(value));
    at += 4;
  }
}

inline std::string UbxPvt(const WrittenFix& fix, char kind = 3, char flags = 1) {
  std::string payload = UbxPayloadAt(fix.time, 92);
  PutUbxUtc(payload, 4, fix.time);
  payload[11] = 7;
  payload[20] = kind;
  payload[21] = flags;
  PutUbxPosition(payload, 24, fix);
  PutLittleEndian<std::int32_t>(payload, 60, std::lround(1e3 * fix.speed_mps));
  return UbxNavMessage(0x07, payload);
}

// NAV-POSLLH and NAV-TIMEUTC.
inline std::string UbxOlderMessages(const WrittenFix& fix) {
  std::string position = UbxPayloadAt(fix.time, 28);
  PutUbxPosition(position, 4, fix);
  std::string time = UbxPayloadAt(fix.time, 20);
  PutUbxUtc(time, 12, fix.time);
  time[19] = 7;
  return UbxNavMessage(0x02, position) + UbxNavMessage(0x21, time);
}

// Of type 6, heading north.
inline std::string CammRecord(const WrittenFix& fix, double seconds) {
  std::string record(60, '\0');
  record[2] = 6;
  PutLittleEndian(record, 4, seconds);
  record[12] = 3;
  PutLittleEndian(record, 16, fix.lat);
  PutLittleEndian(record, 24, fix.lon);
  PutLittleEndian<float>(record, 32, 147);
  PutLittleEndian<float>(record, 48, fix.speed_mps);
  return record;
}

inline std::string Mp4Box(std::string_view type, const std::string& content) {
  return BigEndianWord(8 + content.size()) + std::string(type) + content;
}

// `at` is where the record stands in the block: 16 in Viofo's A229, and 48 in its A119.
inline std::string NovatekBlock(const WrittenFix& fix, std::size_t at = 48) {
  std::string block = Mp4Box("free", "GPS " + std::string(116, '\0'));
  const std::tm utc = fmt::gmtime(fix.time);
  for (const int part : {utc.tm_hour, utc.tm_min, utc.tm_sec, utc.tm_year - 100, utc.tm_mon + 1, utc.tm_mday}) {
    PutLittleEndian(block, at, part);
    at += 4;
  }
  block.replace(at, 3, {'A', fix.lat < 0 ? 'S' : 'N', fix.lon < 0 ? 'W' : 'E'});
  for (const double value : {PackedDegrees(fix.lat), PackedDegrees(fix.lon), fix.speed_mps * 3600 / 1852, 0.0}) {
    PutLittleEndian<float>(block, at += 4, value);
  }
  return block;
}

// Appends a block for each fix, and their list.
inline std::string WithNovatekBlocks(std::string file, std::span<const WrittenFix> fixes) {
  std::string blocks;
  std::string index = BigEndianWord(0x101) + BigEndianWord(fixes.size());
  for (const WrittenFix& fix : fixes) {
    index += BigEndianWord(file.size() + 8 + blocks.size()) + BigEndianWord(NovatekBlock(fix).size());
    blocks += NovatekBlock(fix);
  }
  return file += Mp4Box("mdat", blocks) + Mp4Box("udta", Mp4Box("gps ", index));
}

inline std::string WithBlackVueBox(std::string file, std::span<const WrittenFix> fixes) {
  std::string text;
  for (const WrittenFix& fix : fixes) text += fmt::format("[{}000]{}\n", fix.time + 3600, RmcSentence(fix));
  return file += Mp4Box("free", Mp4Box("cprt", "a camera") + Mp4Box("gps ", text + std::string(9, '\0')));
}

inline std::string KmlTrack(std::span<const WrittenFix> fixes) {
  std::string text = "<kml xmlns:gx='urn:gx'><Placemark><gx:Track><altitudeMode>absolute</altitudeMode>";
  for (const WrittenFix& fix : fixes) text += fmt::format("<when>{:%FT%TZ}</when>", fmt::gmtime(fix.time));
  for (const WrittenFix& fix : fixes) text += fmt::format("<gx:coord>{} {} 100</gx:coord>", fix.lon, fix.lat);
  return text + "</gx:Track></Placemark></kml>";
}

inline std::string TcxTrack(std::span<const WrittenFix> fixes) {
  std::string text = "<TrainingCenterDatabase><Lap><Track>";
  for (const WrittenFix& fix : fixes) {
    text += fmt::format(
        "<Trackpoint><Time>{:%FT%TZ}</Time><Position><LatitudeDegrees>{}</LatitudeDegrees><LongitudeDegrees>{}"
        "</LongitudeDegrees></Position><AltitudeMeters>100</AltitudeMeters></Trackpoint>",
        fmt::gmtime(fix.time), fix.lat, fix.lon);
  }
  return text + "</Track></Lap></TrainingCenterDatabase>";
}

inline std::string XmpPacket(const WrittenFix& fix) {
  const auto written = [](double degrees, std::string_view sides) {
    return fmt::format("{},{:.7f}{}", std::floor(std::abs(degrees)), 60 * std::fmod(std::abs(degrees), 1),
                       sides[degrees < 0]);
  };
  return fmt::format(
      "<x:xmpmeta><rdf:RDF><rdf:Description exif:GPSLatitude='{}' exif:GPSAltitude='1005/10'><exif:GPSLongitude>{}"
      "</exif:GPSLongitude><exif:DateTimeOriginal>{:%FT%TZ}</exif:DateTimeOriginal></rdf:Description></rdf:RDF></"
      "x:xmpmeta>",
      written(fix.lat, "NS"), written(fix.lon, "EW"), fmt::gmtime(fix.time));
}

// A fix a second, northward.
inline std::vector<WrittenFix> NorthwardFixes(int count, WrittenFix first = {}) {
  std::vector<WrittenFix> fixes(count, first);
  for (int i = 0; i < count; ++i) {
    fixes[i].time += i;
    fixes[i].lat += first.speed_mps * i / 111'195;
  }
  return fixes;
}

}  // namespace roadweave::test
