#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// Gathers the NMEA 0183 sentences of each instant (GGA, GNS, GLL, GST, RMC, VTG and ZDA, of any talker) into one fix.
class NmeaDecoder {
 public:
  // Takes a line. Whatever surrounds a sentence, such as binary messages or a phone's time stamp, is passed over.
  void Feed(std::string_view line);
  // Ends the current instant, as the first sentence of the next one would.
  void Flush();
  // The fixes finished since the last call. Those that came before any date wait for the first one.
  std::vector<v1::Fix> TakeFixes();

  const Dropped& dropped() const { return dropped_; }
  int undated() const { return static_cast<int>(undated_.size()); }

 private:
  class Fields;
  struct Instant {
    double second_of_day = 0;
    std::optional<double> midnight;
    bool has_position = false;
    bool is_void = false;
    bool has_only_gll = true;
    v1::Fix fix;
  };

  struct Accuracy {
    double second_of_day = 0;
    double horizontal_m = 0;
  };

  void FeedSentence(std::string_view sentence);
  void Decode(const Fields& fields);
  bool Begin(std::optional<double> second_of_day);
  void SetPosition(const Fields& fields, std::size_t first_field, bool valid);
  void SetQuality(v1::Fix::Quality quality);
  void NoteErrors(const Fields& fields);
  void SetVelocity(std::optional<double> speed_knots, std::optional<double> course_deg);

  bool has_checksums_ = false;
  bool last_had_only_gll_ = false;
  std::optional<Instant> instant_;
  std::optional<Accuracy> accuracy_;
  std::optional<double> last_time_;
  // Their times are seconds of the day.
  std::vector<v1::Fix> undated_;
  std::vector<v1::Fix> fixes_;
  Dropped dropped_;
};

// The second of the day in a sentence that starts with one, as GGA, GNS, RMC and ZDA do.
std::optional<double> SecondOfDayIn(std::string_view sentence);

SensorLog ParseNmea(std::string_view text);

}  // namespace roadweave::drive
