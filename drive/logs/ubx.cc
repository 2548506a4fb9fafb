#include "drive/logs/ubx.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "drive/logs/bytes.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/gps_time.h"

namespace roadweave::drive {
namespace {

// Offsets and units are those of u-blox's interface description.
class UbxPayload {
 public:
  explicit UbxPayload(std::string_view bytes) : bytes_(bytes) {}

  std::uint8_t U1(std::size_t at) const { return LittleEndianAt<std::uint8_t>(bytes_, at); }
  std::int8_t I1(std::size_t at) const { return LittleEndianAt<std::int8_t>(bytes_, at); }
  std::uint16_t U2(std::size_t at) const { return LittleEndianAt<std::uint16_t>(bytes_, at); }
  std::uint32_t U4(std::size_t at) const { return LittleEndianAt<std::uint32_t>(bytes_, at); }
  std::int32_t I4(std::size_t at) const { return LittleEndianAt<std::int32_t>(bytes_, at); }
  bool Has(std::size_t at, unsigned bits) const { return (U1(at) & bits) == bits; }

  std::optional<double> Utc(std::size_t at, std::size_t nanoseconds_at) const {
    const auto time = UnixTimeOf({U2(at), U1(at + 2), U1(at + 3), U1(at + 4), U1(at + 5), U1(at + 6)});
    return time ? std::optional(*time + std::round(I4(nanoseconds_at) / 1e6) / 1e3) : std::nullopt;
  }

 private:
  std::string_view bytes_;
};

// Gathers the messages of each epoch, which share its time of the week, into one fix.
class UbxDecoder {
 public:
  void Begin(std::uint32_t week_ms) {
    if (week_ms != epoch_.week_ms) Flush();
    epoch_.week_ms = week_ms;
  }

  void TakePvt(UbxPayload payload) {
    if (payload.Has(11, 0b11)) epoch_.time = payload.Utc(4, 16);
    SetStatus(payload, 20);
    if (payload.Has(21, 0x40)) epoch_.fix.set_quality(v1::Fix::RTK_FLOAT);
    if (payload.Has(21, 0x80)) epoch_.fix.set_quality(v1::Fix::RTK_FIXED);
    SetPosition(payload, 24);
    epoch_.fix.set_speed_mps(payload.I4(60) / 1e3);
    epoch_.fix.set_course_deg(payload.I4(64) / 1e5);
  }

  void TakePosition(UbxPayload payload) { SetPosition(payload, 4); }

  void TakePrecisePosition(UbxPayload payload) {
    if (payload.Has(3, 1)) return;
    epoch_.has_position = epoch_.is_precise = true;
    epoch_.fix.set_lon(payload.I4(8) / 1e7 + payload.I1(24) / 1e9);
    epoch_.fix.set_lat(payload.I4(12) / 1e7 + payload.I1(25) / 1e9);
    epoch_.fix.set_height_m(payload.I4(20) / 1e3 + payload.I1(27) / 1e4);
    StateAccuracy(payload.U4(28) / 1e4, epoch_.fix);
  }

  void TakeVelocity(UbxPayload payload) {
    epoch_.fix.set_speed_mps(payload.U4(20) / 1e2);
    epoch_.fix.set_course_deg(payload.I4(24) / 1e5);
  }

  void TakeStatus(UbxPayload payload) { SetStatus(payload, 4); }

  void TakeSolution(UbxPayload payload) {
    SetStatus(payload, 10);
    if (payload.Has(11, 0b1100)) SetWeek(payload.U2(8));
  }

  void TakeGpsTime(UbxPayload payload) {
    if (payload.Has(11, 0b11)) SetWeek(payload.U2(8));
  }

  void TakeUtc(UbxPayload payload) {
    if (payload.Has(19, 0b100)) epoch_.time = payload.Utc(12, 8);
  }

  SensorLog Finish() {
    Flush();
    return std::move(log_);
  }

 private:
  struct Epoch {
    std::uint32_t week_ms = 0;
    std::optional<double> time;
    bool has_position = false;
    bool is_precise = false;
    bool is_void = false;
    bool is_flat = false;
    v1::Fix fix;
  };

  // The kind of fix, followed by flags of which the lowest two say that it is valid, and corrected.
  void SetStatus(UbxPayload payload, std::size_t at) {
    constexpr int kFlat = 2;
    constexpr int kWithDeadReckoning = 4;
    epoch_.is_void |= payload.U1(at) < kFlat || payload.U1(at) > kWithDeadReckoning || !payload.Has(at + 1, 1);
    epoch_.is_flat = payload.U1(at) == kFlat;
    const v1::Fix::Quality quality = payload.Has(at + 1, 0b10) ? v1::Fix::DIFFERENTIAL : v1::Fix::STANDALONE;
    epoch_.fix.set_quality(std::max(epoch_.fix.quality(), quality));
  }

  void SetPosition(UbxPayload payload, std::size_t at) {
    if (epoch_.is_precise) return;
    epoch_.has_position = true;
    epoch_.fix.set_lon(payload.I4(at) / 1e7);
    epoch_.fix.set_lat(payload.I4(at + 4) / 1e7);
    epoch_.fix.set_height_m(payload.I4(at + 12) / 1e3);
    StateAccuracy(payload.U4(at + 16) / 1e3, epoch_.fix);
  }

  void SetWeek(int week) {
    if (!epoch_.time) epoch_.time = UnixTimeOfGps(kWeekS * week + epoch_.week_ms / 1e3);
  }

  void Flush() {
    Epoch epoch = std::exchange(epoch_, {});
    // A date may come only now and then. Until it has a fix, a receiver's may be anything.
    if (epoch.time && !epoch.is_void) dated_ = {epoch.week_ms / 1e3, *epoch.time};
    if (!epoch.has_position) return;
    if (epoch.is_void) {
      log_.dropped.Add("no fix");
      return;
    }
    if (!dated_) {
      log_.dropped.Add("without a date, which NAV-PVT or NAV-TIMEUTC gives");
      return;
    }
    epoch.fix.set_time(dated_->second + std::remainder(epoch.week_ms / 1e3 - dated_->first, kWeekS));
    if (epoch.is_flat) epoch.fix.clear_height_m();
    log_.fixes.push_back(std::move(epoch.fix));
  }

  Epoch epoch_;
  // The last second of the week whose time is known, and that time.
  std::optional<std::pair<double, double>> dated_;
  SensorLog log_{.format = "ubx"};
};

struct UbxMessage {
  std::uint8_t id;
  std::size_t length;
  void (UbxDecoder::*take)(UbxPayload);
  std::size_t week_ms_at = 0;
};

// The seventh generation's NAV-PVT is shorter.
constexpr auto kNavMessages = std::to_array<UbxMessage>({{0x02, 28, &UbxDecoder::TakePosition},
                                                         {0x03, 16, &UbxDecoder::TakeStatus},
                                                         {0x06, 52, &UbxDecoder::TakeSolution},
                                                         {0x07, 84, &UbxDecoder::TakePvt},
                                                         {0x07, 92, &UbxDecoder::TakePvt},
                                                         {0x12, 36, &UbxDecoder::TakeVelocity},
                                                         {0x14, 36, &UbxDecoder::TakePrecisePosition, 4},
                                                         {0x20, 16, &UbxDecoder::TakeGpsTime},
                                                         {0x21, 20, &UbxDecoder::TakeUtc}});

std::uint16_t FletcherSum(std::string_view bytes) {
  std::uint8_t low = 0;
  std::uint8_t high = 0;
  for (const unsigned char byte : bytes) high += low += byte;
  return high << 8 | low;
}

}  // namespace

SensorLog ParseUbx(std::string_view bytes) {
  // Two bytes to start, the class, the id, two for the length, the payload, and two for a sum of all from the class on.
  constexpr std::string_view kNavStart = "\xb5\x62\x01";
  constexpr std::size_t kHeadBytes = 6;
  UbxDecoder decoder;
  int damaged = 0;
  for (std::size_t at = bytes.find(kNavStart); at != std::string_view::npos; at = bytes.find(kNavStart, at + 1)) {
    const std::string_view frame = bytes.substr(at);
    const std::size_t length = LittleEndianAt<std::uint16_t>(frame, 4);
    const auto* message = std::ranges::find_if(kNavMessages, [&](const UbxMessage& known) {
      return known.id == LittleEndianAt<std::uint8_t>(frame, 3) && known.length == length;
    });
    if (message == kNavMessages.end()) continue;
    if (frame.size() < kHeadBytes + length + 2 ||
        FletcherSum(frame.substr(2, length + 4)) != LittleEndianAt<std::uint16_t>(frame, kHeadBytes + length)) {
      ++damaged;
      continue;
    }
    const UbxPayload payload(frame.substr(kHeadBytes, length));
    decoder.Begin(payload.U4(message->week_ms_at));
    (decoder.*message->take)(payload);
  }
  SensorLog log = decoder.Finish();
  log.dropped.Add("bad checksum", damaged);
  return log;
}

}  // namespace roadweave::drive
