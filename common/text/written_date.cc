#include "common/text/written_date.h"

#include <algorithm>
#include <charconv>
#include <string>
#include <vector>

#include <absl/strings/str_replace.h>

#include "common/text/text.h"

namespace roadweave {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kLetters = "abcdefghijklmnopqrstuvwxyz";

int ValueOf(std::string_view digits) {
  int value = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

// Each of these removes from the start of `text` what it finds there.

std::string_view TakeRun(std::string_view& text, std::string_view members, std::size_t most = std::string_view::npos) {
  const std::string_view run = text.substr(0, std::min(most, text.find_first_not_of(members)));
  text.remove_prefix(run.size());
  return run;
}

bool TakeWord(std::string_view& text, std::string_view word) {
  const bool found = text.starts_with(word);
  if (found) text.remove_prefix(word.size());
  return found;
}

bool TakeTimeOfDay(std::string_view& text, WrittenDate& date) {
  date.hour = ValueOf(TakeRun(text, kDigits, 2));
  TakeWord(text, ":");
  const std::string_view minute = TakeRun(text, kDigits, 2);
  date.minute = ValueOf(minute);
  if (TakeWord(text, ":")) {
    date.second = ParseNumber(TakeRun(text, "0123456789.,"));
    if (!date.second) return false;
  }
  TakeRun(text, " ");
  const bool afternoon = TakeWord(text, "pm") || TakeWord(text, "p.m.");
  if (afternoon || TakeWord(text, "am") || TakeWord(text, "a.m.")) {
    if (date.hour > 12) return false;
    date.hour = date.hour % 12 + (afternoon ? 12 : 0);
  }
  return minute.size() == 2;
}

bool TakeZone(std::string_view& text, WrittenDate& date) {
  constexpr std::size_t kLongestAbbreviation = 4;
  TakeRun(text, " ");
  const std::string_view name = TakeRun(text, kLetters, kLongestAbbreviation);
  if (name == "z" || name == "utc" || name == "gmt") date.offset_s = 0;
  date.zone_abbreviation = name;
  TakeRun(text, " ");
  const bool west = TakeWord(text, "-");
  if (!west && !TakeWord(text, "+")) return true;
  const std::string_view hours = TakeRun(text, kDigits, 2);
  TakeWord(text, ":");
  const int minutes = ValueOf(TakeRun(text, kDigits, 2));
  date.offset_s = (west ? -60 : 60) * (60 * ValueOf(hours) + minutes);
  return !hours.empty() && ValueOf(hours) <= 14 && minutes < 60;
}

// The numbers of a date, and its month if that is named.
struct DateParts {
  std::vector<std::string_view> numbers;
  int named_month = 0;
};

bool GatherDateParts(std::string_view text, DateParts& parts) {
  constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                        "may",       "june",     "july",     "august",
                                                        "september", "october",  "november", "december"};
  constexpr std::array<std::string_view, 7> kWeekdays = {"monday", "tuesday",  "wednesday", "thursday",
                                                         "friday", "saturday", "sunday"};
  constexpr std::string_view kSeparators = " .,-/:_";
  for (TakeRun(text, kSeparators); !text.empty(); TakeRun(text, kSeparators)) {
    if (const std::string_view number = TakeRun(text, kDigits); !number.empty()) {
      parts.numbers.push_back(number);
      continue;
    }
    const std::string_view word = TakeRun(text, kLetters);
    const auto is_meant = [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); };
    if (const auto* month = std::ranges::find_if(kMonths, is_meant); month != kMonths.end()) {
      parts.named_month = static_cast<int>(month - kMonths.begin()) + 1;
    } else if (word != "t" && std::ranges::none_of(kWeekdays, is_meant)) {
      return false;
    }
  }
  return parts.numbers.size() <= 3;
}

bool ArrangeDate(DateParts parts, std::string_view text, WrittenDate& date) {
  const bool dotted = std::ranges::count(text, '.') >= 2;
  std::vector<std::string_view>& numbers = parts.numbers;
  if (numbers.size() != (parts.named_month > 0 ? 2U : 3U)) return false;
  const bool year_first = numbers.front().size() == 4;
  if (year_first) std::ranges::rotate(numbers, numbers.begin() + 1);
  const std::string_view year = numbers.back();
  numbers.pop_back();
  if ((year.size() != 2 && year.size() != 4) || numbers.front().size() > 2 || numbers.back().size() > 2) return false;
  // In 24-02-29 the year could stand at either end.
  if (year.size() == 2 && parts.named_month == 0 && text.find('-') != std::string_view::npos) return false;
  // GPS began in 1980.
  date.year = ValueOf(year);
  if (year.size() == 2) date.year += date.year < 80 ? 2000 : 1900;

  const auto [first, second] =
      date.day_and_month = {parts.named_month > 0 ? parts.named_month : ValueOf(numbers[0]), ValueOf(numbers.back())};
  if (year_first || parts.named_month > 0 || (!dotted && second > 12)) {
    date.order = DateOrder::kMonthFirst;
  } else if (dotted || first > 12 || first == second) {
    date.order = DateOrder::kDayFirst;
    date.fits_either_order = first == second;
  }
  return true;
}

// 20240229T235958, 20240229235958 and 20240229235958250 get the separators that they leave out.
std::string Punctuated(std::string text) {
  const std::size_t digits = std::min(text.find_first_not_of(kDigits), text.size());
  if (digits == 17) text.insert(14, ".");
  if (digits == 14 || digits == 17) text.insert(8, " ");
  if (text.find_first_not_of(kDigits) != 8 || text.size() < 15 || text.find(':') < 15) return text;
  return text.insert(13, ":").insert(11, ":").insert(6, "-").insert(4, "-");
}

}  // namespace

std::optional<WrittenDate> ParseWrittenDate(std::string_view text) {
  // Newer systems put a narrow space before "PM".
  const std::string plain = absl::StrReplaceAll(Punctuated(Lowercase(Trim(text))), {{"\u202f", " "}, {"\u00a0", " "}});
  // EXIF writes its date with colons too.
  const std::size_t colon = plain.find(':', plain.find_first_not_of(kDigits) == 4 ? 8 : 0);
  if (colon == std::string::npos || colon == 0 || kDigits.find(plain[colon - 1]) == std::string_view::npos) {
    return std::nullopt;
  }
  const std::string_view before = std::string_view(plain).substr(0, plain.find_last_not_of(kDigits, colon - 1) + 1);
  if (colon - before.size() > 2) return std::nullopt;

  WrittenDate date;
  DateParts parts;
  std::string_view after = std::string_view(plain).substr(before.size());
  // Java writes the year last.
  const bool sound = TakeTimeOfDay(after, date) && TakeZone(after, date) && GatherDateParts(before, parts) &&
                     GatherDateParts(after, parts) && ArrangeDate(parts, before, date);
  return sound ? std::optional(date) : std::nullopt;
}

}  // namespace roadweave
