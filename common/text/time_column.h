#pragma once

#include "common/text/csv_table.h"
#include "common/text/decimal_mark.h"
#include "common/text/timestamp.h"

namespace roadweave {

// A table whose headings include a time.
CsvTable ParseTimedTable(std::string text, const std::filesystem::path& file);

// The time of each row. It stands in one cell, or in a date's and a time's, or counts seconds from a start that a
// comment above the table or the file's name gives. One date that can be read only one way settles the order of day and
// month for the table.
class TimeColumn {
 public:
  TimeColumn(const CsvTable& table, TimeReader times);

  // Empty for a cell without a digit. Throws InputError for any other that is no time.
  std::optional<double> In(const CsvRow& row) const;

 private:
  DateOrder OrderShownBy(const CsvTable& table) const;

  TimeReader times_;
  CsvColumn time_;
  std::optional<CsvColumn> date_;
  std::string start_;
  DecimalMark decimal_mark_;
};

}  // namespace roadweave
