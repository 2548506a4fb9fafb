#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace roadweave {

// Of dates such as 01/02/2024.
enum class DateOrder { kUnknown, kDayFirst, kMonthFirst };

// Reads times as loggers and spreadsheets write them.
class TimeReader {
 public:
  // The zone, such as "Europe/Berlin", "UTC" or "+02:00", is that of times that name none. Throws InputError for an
  // unknown one.
  explicit TimeReader(const std::string& zone = "", DateOrder order = DateOrder::kUnknown);

  bool has_zone() const { return zone_ != nullptr; }
  DateOrder order() const { return order_; }
  TimeReader InUtc() const { return TimeReader("UTC", order_); }
  TimeReader WithOrder(DateOrder order) const;

  // Unix seconds from Unix seconds, milliseconds, microseconds or nanoseconds, or from a date and time. Empty if the
  // text is no time. Throws InputError, naming no file, if it could be more than one.
  std::optional<double> Parse(std::string_view text) const;

 private:
  struct Zone;
  std::optional<double> ParseDate(std::string_view text) const;

  std::shared_ptr<const Zone> zone_;
  DateOrder order_;
};

// For people: "2011-09-30 13:12:11 UTC".
std::string FormatTime(double time);

}  // namespace roadweave
