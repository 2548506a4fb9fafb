#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string_view>

#include "proto/segment.pb.h"

// A sensor stream is a list of readings in order of time. Whatever cuts, joins, shifts or checks a log goes through
// ForEachStream, so it handles a stream once that is listed here.
namespace roadweave::drive {

struct DriveFolder;
struct SensorLog;

// What holds streams: a v1::SegmentLog or v1::Correction, what was read from one file, or a whole folder.
template <typename Holder>
concept LogMessage = std::derived_from<Holder, google::protobuf::Message>;
template <typename Holder>
concept LogFile = std::same_as<const Holder, const SensorLog>;
template <typename Holder>
concept LogFolder = std::same_as<const Holder, const DriveFolder>;

struct FixStream {
  static constexpr std::string_view kName = "fixes";
  static auto& In(const LogMessage auto& message) { return message.fixes(); }
  static auto& In(LogMessage auto& message) { return *message.mutable_fixes(); }
  static auto& In(LogFile auto& file) { return file.fixes; }
  static auto& In(LogFolder auto& folder) { return folder.gps.fixes; }
};

struct VehicleStream {
  static constexpr std::string_view kName = "vehicle samples";
  static auto& In(const LogMessage auto& message) { return message.samples(); }
  static auto& In(LogMessage auto& message) { return *message.mutable_samples(); }
  static auto& In(LogFile auto& file) { return file.samples; }
  static auto& In(LogFolder auto& folder) { return folder.vehicle.samples; }
};

void ForEachStream(const auto& visit) {
  visit(FixStream());
  visit(VehicleStream());
}

// Both ends belong to it.
struct TimeSpan {
  double first = -HUGE_VAL;
  double last = HUGE_VAL;
};

// Adds the readings within the span to the end of `target`'s. Those that are no later than its last are passed over,
// since neighbouring segments and clips repeat some of each other's.
void AppendReadings(const auto& source, auto& target, TimeSpan span = {}) {
  constexpr auto kTimeOf = [](const auto& reading) { return reading.time(); };
  ForEachStream([&](auto stream) {
    const auto& readings = stream.In(source);
    auto& kept = stream.In(target);
    auto first = std::ranges::lower_bound(readings, span.first, {}, kTimeOf);
    if (!kept.empty()) first = std::ranges::upper_bound(first, readings.end(), kept.rbegin()->time(), {}, kTimeOf);
    const auto end = std::ranges::upper_bound(first, readings.end(), span.last, {}, kTimeOf);
    if constexpr (requires { kept.Add(); }) {
      kept.Add(first, end);
    } else {
      kept.insert(kept.end(), first, end);
    }
  });
}

// The span, widened to hold all the readings.
TimeSpan WidenToReadings(TimeSpan span, const auto& holder) {
  ForEachStream([&](auto stream) {
    const auto& readings = stream.In(holder);
    if (readings.empty()) return;
    span = {std::min(span.first, readings.begin()->time()), std::max(span.last, readings.rbegin()->time())};
  });
  return span;
}

}  // namespace roadweave::drive
