#include "common/drive/time_column.h"

#include <algorithm>
#include <utility>

#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::drive {
namespace {

const std::initializer_list<std::string_view> kTimeNames = {"time",     "timestamp", "gpstime", "utctime",   "datetime",
                                                            "unixtime", "utc",       "seconds", "devicetime"};

// OBD Fusion writes "# StartTime = ..." above its table. Car Scanner counts from midnight of the day in the file's
// name.
std::string StartOfCount(const CsvTable& table) {
  std::string_view preamble = table.preamble();
  if (const std::size_t key = preamble.find("StartTime ="); key != std::string_view::npos) {
    preamble.remove_prefix(preamble.find('=', key) + 1);
    return std::string(Trim(preamble.substr(0, preamble.find_first_of(",;\"\n"))));
  }
  constexpr std::string_view kDayPattern = "0000-00-00";
  const std::string name = table.file().filename().string();
  const auto day = std::ranges::search(name, kDayPattern, [](char found, char wanted) {
    return wanted == '0' ? found >= '0' && found <= '9' : found == wanted;
  });
  return day.empty() || !table.Find({"pid"}) ? "" : std::string(day.begin(), day.end()) + " 00:00:00";
}

}  // namespace

CsvTable OpenTimedTable(const std::filesystem::path& file) { return {file, kTimeNames}; }

TimeColumn::TimeColumn(const CsvTable& table, TimeReader times)
    : times_(std::move(times)),
      time_(table.Require(kTimeNames)),
      date_(table.Find({"date"})),
      start_(StartOfCount(table)) {
  if (time_.unit == "utc" || table.Find({"utctime", "utc"}).value_or(CsvColumn{.index = ~0UL}).index == time_.index) {
    times_ = TimeReader("UTC");
  }
}

std::optional<double> TimeColumn::In(const CsvRow& row) const {
  const std::string& cell = row[time_.index];
  if (cell.find_first_of("0123456789") == std::string::npos) return std::nullopt;
  std::optional<double> time = times_.Parse(cell);
  if (!time && date_) time = times_.Parse(row[date_->index] + " " + cell);
  if (time) return time;
  const std::optional<double> elapsed = ParseNumber(cell);
  const std::optional<double> start = elapsed ? times_.Parse(start_) : std::nullopt;
  if (start) return *start + *elapsed * (time_.unit == "ms" ? 1e-3 : 1);
  throw InputError("{} is not a time; write Unix seconds, or as in 2024-05-31T14:03:20.5Z", Quote(cell));
}

}  // namespace roadweave::drive
