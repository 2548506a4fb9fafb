#include "common/text/time_column.h"

#include <algorithm>
#include <array>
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

// phyphox stops its count while it is paused, and lists each start beside its tables.
std::map<double, std::string> StartsOfPhyphox(const std::filesystem::path& file) {
  std::map<double, std::string> starts;
  const CsvTable events(ReadText(file, kMostSettingsBytes), file, {"event"});
  const std::size_t event = events.Require({"event"}).index;
  const std::size_t count = events.Require({"experimenttime"}).index;
  const std::size_t time = events.Require({"systemtime"}).index;
  Dropped unreadable;
  events.ForEachRow(unreadable, [&](const CsvRow& row) {
    const std::optional<double> count_s = ParseNumber(row[count]);
    if (count_s && Lowercase(row[event]) == "start") starts[*count_s] = row[time];
  });
  return starts;
}

std::map<double, std::string> StartsOf(const CsvTable& table, const CsvColumn& time) {
  if (std::string start = StartOfCount(table); !start.empty()) return {{0, std::move(start)}};
  const std::filesystem::path events = table.file().parent_path() / "meta/time.csv";
  std::error_code absent;
  if (time.unit != "s" || !is_regular_file(events, absent)) return {};
  return StartsOfPhyphox(events);
}

bool IsDigits(std::string_view text) { return text.find_first_not_of("0123456789") == std::string_view::npos; }

// A spreadsheet takes away the leading zero.
bool IsSixDigitDate(std::string_view cell) { return (cell.size() == 5 || cell.size() == 6) && IsDigits(cell); }

// Gives hhmmss.sss its colons. Any other time stays as it is.
std::string PunctuatedTime(const std::string& cell) {
  const std::size_t whole = std::min(cell.find_first_of(".,"), cell.size());
  if (whole > 6 || !IsDigits(cell.substr(0, whole)) || !ParseNumber(cell)) return cell;
  return (std::string(6 - whole, '0') + cell).insert(4, ":").insert(2, ":");
}

// Writes a date of six or eight digits as yyyy-mm-dd. Any other stays as it is.
std::string PunctuatedDate(const std::string& cell, DateOrder six_digit_order) {
  if (cell.size() == 8 && IsDigits(cell)) return std::string(cell).insert(6, "-").insert(4, "-");
  if (!IsSixDigitDate(cell)) return cell;
  const std::string digits = std::string(6 - cell.size(), '0') + cell;
  std::array<std::string, 3> parts{digits.substr(0, 2), digits.substr(2, 2), digits.substr(4)};
  if (six_digit_order == DateOrder::kDayFirst) parts = {parts[2], parts[1], parts[0]};
  if (six_digit_order == DateOrder::kMonthFirst) parts = {parts[2], parts[0], parts[1]};
  // GPS began in 1980.
  return fmt::format("{}{}-{}-{}", parts[0] < "80" ? 20 : 19, parts[0], parts[1], parts[2]);
}

}  // namespace

CsvTable ParseTimedTable(std::string text, const std::filesystem::path& file) {
  return {std::move(text), file, kTimeNames};
}

TimeColumn::TimeColumn(const CsvTable& table, TimeReader times)
    : times_(std::move(times)),
      time_(table.Require(kTimeNames)),
      date_(table.headings().Find({"date", "datum"})),
      six_digit_order_(times_.order()),
      starts_(StartsOf(table, time_)) {
  if (date_ && date_->index == time_.index) date_.reset();
  const std::optional<CsvColumn> utc = table.headings().Find({"utctime", "utc"});
  if (time_.unit == "utc" || (utc && utc->index == time_.index)) times_ = times_.InUtc();
  if (times_.order() == DateOrder::kUnknown) times_ = times_.WithOrder(OrderShownBy(table));
  if (!starts_.empty()) decimal_mark_ = DecimalMark(table, time_.index);
  if (date_ && six_digit_order_ == DateOrder::kUnknown) SettleSixDigitDates(table);
}

// Columbus's loggers, whose tables have a column TAG, put the year first. Those that copy NMEA put it last.
void TimeColumn::SettleSixDigitDates(const CsvTable& table) {
  const std::optional<CsvRow> row = table.FindRow([&](const CsvRow& each) { return !each[date_->index].empty(); });
  if (!row || !IsSixDigitDate((*row)[date_->index]) || table.headings().Find({"tag"})) return;
  const std::string& date = (*row)[date_->index];
  if (TimeReader("UTC").Parse(PunctuatedDate(date, DateOrder::kUnknown) + " 00:00:00")) {
    note_ = fmt::format("the date {} is taken for {}; if its year comes last, pass --date-order dmy or mdy", date,
                        PunctuatedDate(date, DateOrder::kUnknown));
  } else {
    six_digit_order_ = DateOrder::kDayFirst;
  }
}

std::string TimeColumn::DateAndTimeIn(const CsvRow& row) const {
  const std::string& date = row[date_->index];
  const std::string& time = row[time_.index];
  const std::string punctuated = PunctuatedDate(date, six_digit_order_);
  // Beside a date with separators, a bare number may as well count seconds.
  const bool is_compact = punctuated != date || std::min(time.find_first_of(".,"), time.size()) == 6;
  return punctuated + " " + (is_compact ? PunctuatedTime(time) : time);
}

std::optional<double> TimeColumn::CountedTime(const std::string& cell) const {
  const std::optional<double> count = starts_.empty() ? std::nullopt : decimal_mark_.Parse(cell, HUGE_VAL);
  if (!count) return std::nullopt;
  const double count_s = *count * (time_.unit == "ms" ? 1e-3 : 1);
  auto start = starts_.upper_bound(count_s);
  if (start != starts_.begin()) --start;
  const std::optional<double> start_time = times_.Parse(start->second);
  return start_time ? std::optional(*start_time + (count_s - start->first)) : std::nullopt;
}

DateOrder TimeColumn::OrderShownBy(const CsvTable& table) const {
  DateOrder order = DateOrder::kUnknown;
  table.FindRow([&](const CsvRow& row) {
    const std::string& cell = row[time_.index];
    std::optional<WrittenDate> date = ParseWrittenDate(cell);
    if (!date && date_) date = ParseWrittenDate(DateAndTimeIn(row));
    if (date && !date->fits_either_order) order = date->order;
    return order != DateOrder::kUnknown || ParseNumber(cell).has_value();
  });
  return order;
}

std::optional<double> TimeColumn::In(const CsvRow& row) const {
  const std::string& cell = row[time_.index];
  if (cell.find_first_of("0123456789") == std::string::npos) return std::nullopt;
  std::optional<double> time = times_.Parse(cell);
  if (!time) time = CountedTime(cell);
  if (!time && date_) time = times_.Parse(DateAndTimeIn(row));
  if (time) return time;
  if (time_.unit == "s" && ParseNumber(cell)) {
    throw InputError(
        "{} is not a time, but counts from an unknown start; write Unix seconds, or keep phyphox's folder meta beside "
        "the file",
        Quote(cell));
  }
  throw InputError("{} is not a time; write Unix seconds, or as in 2024-05-31T14:03:20.5Z",
                   Quote(date_ ? row[date_->index] + " " + cell : cell));
}

}  // namespace roadweave
