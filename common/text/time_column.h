#pragma once

#include <map>

#include "common/text/csv_table.h"
#include "common/text/decimal_mark.h"
#include "common/text/timestamp.h"

namespace roadweave {

// A table whose headings include a time.
CsvTable ParseTimedTable(std::string text, const std::filesystem::path& file);

// The time of each row. It stands in one cell, or in a date's and a time's, or counts seconds from a start that a
// comment above the table, the file's name or phyphox's meta/time.csv gives. One date that can be read only one way
// settles the order of day and month for the table.
class TimeColumn {
 public:
  TimeColumn(const CsvTable& table, TimeReader times);

  // Empty for a cell without a digit. Throws InputError for any other that is no time.
  std::optional<double> In(const CsvRow& row) const;

  std::size_t index() const { return time_.index; }
  // What had to be assumed, for people. Mostly empty.
  const std::string& note() const { return note_; }

 private:
  DateOrder OrderShownBy(const CsvTable& table) const;
  void SettleSixDigitDates(const CsvTable& table);
  std::string DateAndTimeIn(const CsvRow& row) const;
  std::optional<double> CountedTime(const std::string& cell) const;

  TimeReader times_;
  CsvColumn time_;
  std::optional<CsvColumn> date_;
  // Unknown means that the year comes first.
  DateOrder six_digit_order_;
  // The time at which the count started, and went on after each pause, by the count.
  std::map<double, std::string> starts_;
  DecimalMark decimal_mark_;
  std::string note_;
};

}  // namespace roadweave
