#include "common/text/time_column.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/written_date.h"

namespace roadweave {
namespace {

const CsvNames kTimeNames = {"time",        "timestamp", "gpstime",    "utctime",   "datetime", "unixtime",
                             "utc",         "seconds",   "devicetime", "localtime", "epoch",    "unixtimemillis",
                             "loggingtime", "zeit",      "uhrzeit",    "date"};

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
  return day.empty() || !table.headings().Find({"pid"}) ? "" : std::string(day.begin(), day.end()) + " 00:00:00";
}

}  // namespace

CsvTable ParseTimedTable(std::string text, const std::filesystem::path& file) {
  return {std::move(text), file, kTimeNames};
}

TimeColumn::TimeColumn(const CsvTable& table, TimeReader times)
    : times_(std::move(times)),
      time_(table.Require(kTimeNames)),
      date_(table.headings().Find({"date", "datum"})),
      start_(StartOfCount(table)) {
  const std::optional<CsvColumn> utc = table.headings().Find({"utctime", "utc"});
  if (time_.unit == "utc" || (utc && utc->index == time_.index)) times_ = times_.InUtc();
  if (times_.order() == DateOrder::kUnknown) times_ = times_.WithOrder(OrderShownBy(table));
  if (!start_.empty()) decimal_mark_ = DecimalMark(table, time_.index);
}

DateOrder TimeColumn::OrderShownBy(const CsvTable& table) const {
  DateOrder order = DateOrder::kUnknown;
  table.FindRow([&](const CsvRow& row) {
    const std::string& cell = row[time_.index];
    std::optional<WrittenDate> date = ParseWrittenDate(cell);
    if (!date && date_) date = ParseWrittenDate(row[date_->index] + " " + cell);
    if (date && !date->fits_either_order) order = date->order;
    return order != DateOrder::kUnknown || ParseNumber(cell).has_value();
  });
  return order;
}

std::optional<double> TimeColumn::In(const CsvRow& row) const {
  const std::string& cell = row[time_.index];
  if (cell.find_first_of("0123456789") == std::string::npos) return std::nullopt;
  std::optional<double> time = times_.Parse(cell);
  if (!time && date_) time = times_.Parse(row[date_->index] + " " + cell);
  if (time) return time;
  const std::optional<double> elapsed = start_.empty() ? std::nullopt : decimal_mark_.Parse(cell, HUGE_VAL);
  const std::optional<double> start = elapsed ? times_.Parse(start_) : std::nullopt;
  if (start) return *start + *elapsed * (time_.unit == "ms" ? 1e-3 : 1);
  throw InputError("{} is not a time; write Unix seconds, or as in 2024-05-31T14:03:20.5Z", Quote(cell));
}

}  // namespace roadweave
