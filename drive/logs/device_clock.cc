#include "drive/logs/device_clock.h"

#include <cmath>

#include "common/text/written_date.h"

namespace roadweave::drive {
namespace {

// Its date is of no use, and may name the month in any language.
std::optional<double> SecondOfDayInCell(const std::string& cell) {
  const std::size_t colon = cell.find(':');
  if (colon == std::string::npos) return std::nullopt;
  const std::optional<WrittenDate> date =
      ParseWrittenDate("2000-01-01 " + cell.substr(cell.find_last_of(" T", colon) + 1));
  if (!date || !date->second) return std::nullopt;
  return 3600 * date->hour + 60 * date->minute + *date->second;
}

}  // namespace

DeviceClock::DeviceClock(const CsvHeadings& headings, const TimeColumn& fix_times)
    : column_(headings.Find({"devicetime", "phonetime", "systemtime", "localtime"})) {
  if (column_ && column_->index == fix_times.index()) column_.reset();
}

std::optional<double> DeviceClock::TimeOf(const CsvRow& row, std::optional<double> fix_time) {
  const std::optional<double> second_of_day = column_ ? SecondOfDayInCell(row[column_->index]) : std::nullopt;
  if (!second_of_day) return fix_time;
  if (fix_time && (!last_ || last_->time != *fix_time)) last_ = {*fix_time, *second_of_day};
  if (!last_) return std::nullopt;
  return last_->time + std::remainder(*second_of_day - last_->device_second_of_day, 86400);
}

}  // namespace roadweave::drive
