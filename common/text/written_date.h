#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "common/text/timestamp.h"

namespace roadweave {

// A date and time as it was written, before anything that it leaves open has been decided.
struct WrittenDate {
  int year = 0;
  // The day and the month, in the order in which they were written.
  std::array<int, 2> day_and_month{};
  // Unknown only if either could be the month, and they differ.
  DateOrder order = DateOrder::kUnknown;
  // As in 02/02/2024, which reads the same both ways and so says nothing of other dates.
  bool fits_either_order = false;
  int hour = 0;
  int minute = 0;
  std::optional<double> second;
  // East of UTC.
  std::optional<int> offset_s;
  // Such as "cest". It counts only if there is no offset.
  std::string zone_abbreviation;
};

// Empty unless all of the text is a date and a time of day. The numbers are not checked against the calendar.
std::optional<WrittenDate> ParseWrittenDate(std::string_view text);

}  // namespace roadweave
