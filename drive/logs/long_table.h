#pragma once

#include <map>

#include "common/text/time_column.h"

namespace roadweave::drive {

struct WidenedTable {
  CsvHeadings headings;
  // By time.
  std::map<double, CsvRow> rows;
  // What had to be inferred, for people. Mostly empty.
  std::string note;
};

// Some apps write a row for each value: its name, the number and perhaps its unit. This gives such a table a row for
// each time and a column for each name that is wanted. Empty for any other table.
std::optional<WidenedTable> Widen(const CsvTable& table, const TimeColumn& time_column,
                                  const std::function<bool(const std::string& heading)>& is_wanted, Dropped& dropped);

}  // namespace roadweave::drive
