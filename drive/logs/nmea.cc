#include "drive/logs/nmea.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <ranges>
#include <utility>

#include "common/text/text.h"
#include "drive/logs/fix_quality.h"

namespace roadweave::drive {
namespace {

constexpr double kDayS = 86400;

// The time with this second of the day that is nearest to `reference`, which carries a track over midnight.
double NearestTime(double second_of_day, double reference) {
  return second_of_day + kDayS * std::round((reference - second_of_day) / kDayS);
}

std::optional<double> MidnightOf(std::optional<int> year, std::optional<int> month, std::optional<int> day) {
  if (!year || !month || !day) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(*year), std::chrono::month(*month), std::chrono::day(*day)};
  if (!date.ok()) return std::nullopt;
  return kDayS * std::chrono::sys_days(date).time_since_epoch().count();
}

// "No fix", dead reckoning and a position typed in are not measurements.
bool IsMeasuredQuality(std::string_view quality) {
  return !quality.empty() && quality != "0" && quality != "6" && quality != "7";
}
bool IsMeasuredMode(std::string_view mode) {
  return mode.empty() || mode.find_first_not_of("NEM") != std::string_view::npos;
}

// `sentence` starts after its '$'.
bool HasSoundChecksum(std::string_view sentence) {
  const std::size_t star = sentence.find_first_of("*$");
  if (star == std::string_view::npos || sentence[star] != '*') return false;
  const std::string_view digits = sentence.substr(star + 1, 2);
  int checksum = -1;
  if (digits.size() < 2 || std::from_chars(digits.begin(), digits.end(), checksum, 16).ptr != digits.end())
    return false;
  for (const unsigned char byte : sentence.substr(0, star)) checksum ^= byte;
  return checksum == 0;
}

// Terminals and mail wrap lines. If the next few of `text` complete the sentence, as its checksum proves, they are
// moved to its end.
bool Unwrap(std::string& sentence, std::string_view& text) {
  constexpr int kMostPieces = 4;
  constexpr std::size_t kLongestSentence = 512;
  if (sentence.size() > kLongestSentence || HasSoundChecksum(sentence.substr(1))) return false;
  std::string joined = sentence;
  std::string_view rest = text;
  for (int piece = 0; piece < kMostPieces && !rest.empty() && !rest.starts_with('$'); ++piece) {
    joined += TakeLine(rest);
    if (!HasSoundChecksum(std::string_view(joined).substr(1))) continue;
    sentence = std::move(joined);
    text = rest;
    return true;
  }
  return false;
}

}  // namespace

// A sentence's fields, the address being the first. One past the end is empty.
class NmeaDecoder::Fields {
 public:
  explicit Fields(std::string_view body) {
    for (const auto field : std::views::split(body, ',')) fields_.emplace_back(field.begin(), field.end());
  }

  std::string_view operator[](std::size_t i) const { return i < fields_.size() ? Trim(fields_[i]) : ""; }
  std::optional<double> Number(std::size_t i) const { return ParseNumber((*this)[i]); }

  std::optional<int> Digits(std::size_t i, std::size_t first, std::size_t count) const {
    const std::string_view field = (*this)[i];
    if (field.size() < first + count) return std::nullopt;
    unsigned value = 0;
    const char* end = field.data() + first + count;
    return std::from_chars(end - count, end, value).ptr == end ? std::optional<int>(value) : std::nullopt;
  }

  // hhmmss.sss
  std::optional<double> SecondOfDay(std::size_t i) const {
    const std::optional<int> hours = Digits(i, 0, 2);
    const std::optional<int> minutes = Digits(i, 2, 2);
    if (!hours || !minutes || !Digits(i, 4, 2) || *hours > 23 || *minutes > 59) return std::nullopt;
    const std::optional<double> seconds = ParseNumber((*this)[i].substr(4));
    if (!seconds || *seconds >= 61) return std::nullopt;
    return *hours * 3600 + *minutes * 60 + *seconds;
  }

  // ddmmyy. GPS began in 1980.
  std::optional<double> Midnight(std::size_t i) const {
    std::optional<int> year = Digits(i, 4, 2);
    if (year) *year += *year < 80 ? 2000 : 1900;
    return MidnightOf(year, Digits(i, 2, 2), Digits(i, 0, 2));
  }

  // dddmm.mmmm, with the hemisphere in the next field.
  std::optional<double> Degrees(std::size_t i, std::string_view positive, std::string_view negative) const {
    const std::optional<double> packed = Number(i);
    const std::string_view side = (*this)[i + 1];
    if (!packed || *packed < 0 || std::fmod(*packed, 100) > 60 || (side != positive && side != negative))
      return std::nullopt;
    return (std::floor(*packed / 100) + std::fmod(*packed, 100) / 60) * (side == positive ? 1 : -1);
  }

 private:
  std::vector<std::string_view> fields_;
};

void NmeaDecoder::Feed(std::string_view line) {
  for (std::size_t start = line.find('$'); start != std::string_view::npos;) {
    const std::size_t next = line.find('$', start + 1);
    FeedSentence(line.substr(start + 1, next - start - 1));
    start = next;
  }
}

void NmeaDecoder::FeedSentence(std::string_view sentence) {
  constexpr std::size_t kAddressLength = 5;
  if (sentence.size() <= kAddressLength || sentence[kAddressLength] != ',' || sentence[0] == 'P') return;
  const std::string_view body = sentence.substr(0, sentence.find('*'));
  if (body.size() == sentence.size()) {
    // Some old receivers send no checksums. From any other, this is a sentence that was cut off.
    if (has_checksums_) {
      dropped_.Add("cut short");
    } else {
      Decode(Fields(body));
    }
    return;
  }
  if (!HasSoundChecksum(sentence)) {
    dropped_.Add("bad checksum");
    return;
  }
  has_checksums_ = true;
  Decode(Fields(body));
}

void NmeaDecoder::Decode(const Fields& fields) {
  const std::string_view type = fields[0].substr(std::min<std::size_t>(2, fields[0].size()));
  if ((type == "GGA" || type == "GNS") && Begin(fields.SecondOfDay(1))) {
    SetPosition(fields, 2, type == "GGA" ? IsMeasuredQuality(fields[6]) : IsMeasuredMode(fields[6]));
    SetQuality(type == "GGA" ? QualityOfGgaCode(fields[6]) : QualityOfNmeaMode(fields[6]));
    if (const auto hdop = fields.Number(8)) instant_->fix.set_hdop(*hdop);
    if (const auto height_m = fields.Number(9)) instant_->fix.set_height_m(*height_m);
  } else if (type == "RMC" && Begin(fields.SecondOfDay(1))) {
    const bool valid = fields[2] == "A" && IsMeasuredMode(fields[12]);
    SetPosition(fields, 3, valid);
    SetQuality(QualityOfNmeaMode(fields[12]));
    SetVelocity(fields.Number(7), fields.Number(8));
    // Until it has a fix, a receiver's date may be anything.
    if (valid && fields.Midnight(9)) instant_->midnight = fields.Midnight(9);
  } else if (type == "GLL" && Begin(fields.SecondOfDay(5))) {
    SetPosition(fields, 1, fields[6] == "A" && IsMeasuredMode(fields[7]));
    SetQuality(QualityOfNmeaMode(fields[7]));
  } else if (type == "GST") {
    NoteErrors(fields);
  } else if (type == "ZDA" && Begin(fields.SecondOfDay(1)) && !instant_->midnight) {
    instant_->midnight = MidnightOf(fields.Digits(4, 0, 4), fields.Digits(3, 0, 2), fields.Digits(2, 0, 2));
  } else if (type == "VTG" && instant_ && !instant_->fix.has_speed_mps() && fields[2] == "T") {
    SetVelocity(fields.Number(5), fields.Number(1));
  }
  if (instant_ && (type == "GGA" || type == "GNS" || type == "RMC")) instant_->has_only_gll = false;
}

bool NmeaDecoder::Begin(std::optional<double> second_of_day) {
  if (!second_of_day) return false;
  if (instant_ && instant_->second_of_day != *second_of_day) Flush();
  if (!instant_) instant_ = Instant{.second_of_day = *second_of_day};
  if (accuracy_ && accuracy_->second_of_day == *second_of_day) StateAccuracy(accuracy_->horizontal_m, instant_->fix);
  return true;
}

void NmeaDecoder::SetPosition(const Fields& fields, std::size_t first_field, bool valid) {
  const std::optional<double> lat = fields.Degrees(first_field, "N", "S");
  const std::optional<double> lon = fields.Degrees(first_field + 2, "E", "W");
  if (!valid || !lat || !lon) {
    instant_->is_void = true;
  } else if (!instant_->has_position) {
    instant_->has_position = true;
    instant_->fix.set_lat(*lat);
    instant_->fix.set_lon(*lon);
  }
}

// Older sentences have no word for RTK and call it differential, so the best that any says counts.
void NmeaDecoder::SetQuality(v1::Fix::Quality quality) {
  instant_->fix.set_quality(std::max(quality, instant_->fix.quality()));
}

// GST may come before or after the position, or late, so it starts no instant of its own.
void NmeaDecoder::NoteErrors(const Fields& fields) {
  const std::optional<double> second_of_day = fields.SecondOfDay(1);
  const std::optional<double> north_m = fields.Number(6);
  const std::optional<double> east_m = fields.Number(7);
  if (!second_of_day || !north_m || !east_m) return;
  accuracy_ = {*second_of_day, std::hypot(*north_m, *east_m)};
  if (instant_ && instant_->second_of_day == *second_of_day) StateAccuracy(accuracy_->horizontal_m, instant_->fix);
}

void NmeaDecoder::SetVelocity(std::optional<double> speed_knots, std::optional<double> course_deg) {
  if (speed_knots) instant_->fix.set_speed_mps(*speed_knots * 1852 / 3600);
  if (course_deg) instant_->fix.set_course_deg(*course_deg);
}

void NmeaDecoder::Flush() {
  if (!instant_) return;
  Instant instant = *std::exchange(instant_, std::nullopt);
  if (instant.is_void) {
    dropped_.Add("no fix");
    return;
  }
  if (instant.midnight) {
    last_time_ = *instant.midnight + instant.second_of_day;
    double later = *last_time_;
    for (v1::Fix& fix : std::views::reverse(undated_)) fix.set_time(later = NearestTime(fix.time(), later));
    fixes_.insert(fixes_.end(), undated_.begin(), undated_.end());
    undated_.clear();
  } else if (last_time_) {
    last_time_ = NearestTime(instant.second_of_day, *last_time_);
  }
  if (!instant.has_position) return;
  // GLL says nothing of a fix's quality. Unless the receiver sends no more, the sentence that did say so was lost.
  if (!std::exchange(last_had_only_gll_, instant.has_only_gll) && instant.has_only_gll) {
    dropped_.Add("cut short");
    return;
  }
  instant.fix.set_time(last_time_.value_or(instant.second_of_day));
  (last_time_ ? fixes_ : undated_).push_back(std::move(instant.fix));
}

std::vector<v1::Fix> NmeaDecoder::TakeFixes() { return std::exchange(fixes_, {}); }

std::optional<double> SecondOfDayIn(std::string_view sentence) {
  const std::size_t comma = sentence.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  sentence.remove_prefix(comma + 1);
  const std::optional<double> hhmmss = ParseNumber(sentence.substr(0, sentence.find(',')));
  if (!hhmmss) return std::nullopt;
  return std::floor(*hhmmss / 10000) * 3600 + std::floor(std::fmod(*hhmmss, 10000) / 100) * 60 +
         std::fmod(*hhmmss, 100);
}

SensorLog ParseNmea(std::string_view text) {
  NmeaDecoder decoder;
  while (!text.empty()) {
    std::string line(TakeLine(text));
    for (std::size_t last = line.rfind('$'); last != std::string::npos; last = line.rfind('$')) {
      decoder.Feed(std::string_view(line).substr(0, last));
      if (!Unwrap(line.erase(0, last), text)) break;
    }
    decoder.Feed(line);
  }
  decoder.Flush();
  SensorLog log{.format = "nmea", .fixes = decoder.TakeFixes(), .dropped = decoder.dropped()};
  log.dropped.Add("without a date, which RMC or ZDA sentences give", decoder.undated());
  return log;
}

}  // namespace roadweave::drive
