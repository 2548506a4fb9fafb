#include "drive/logs/long_table.h"

#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave::drive {

std::optional<WidenedTable> Widen(const CsvTable& table, const TimeColumn& time_column,
                                  const std::function<bool(const std::string& heading)>& is_wanted, Dropped& dropped) {
  constexpr std::size_t kMostAddedColumns = 32;
  const std::optional<CsvColumn> name =
      table.headings().Find({"pid", "parameter", "variable", "signal", "channel", "name"});
  const std::optional<CsvColumn> value = table.headings().Find({"value"});
  const std::optional<CsvColumn> unit = table.headings().Find({"units", "unit"});
  if (!name || !value) return std::nullopt;

  // Of the table's own columns, too, only the wanted ones are kept.
  CsvRow headings;
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < table.headings().size() && kept.size() < kMostAddedColumns; ++i) {
    if (!is_wanted(table.headings().cells()[i])) continue;
    headings.push_back(table.headings().cells()[i]);
    kept.push_back(i);
  }
  std::map<std::string, std::size_t> column_of;
  std::map<double, CsvRow> rows;
  table.ForEachRow(dropped, [&](const CsvRow& row) {
    const std::string& key = row[name->index];
    const std::string heading = unit && !row[unit->index].empty() ? key + " (" + row[unit->index] + ")" : key;
    if (!is_wanted(heading)) return;
    if (!column_of.contains(key)) {
      if (column_of.size() == kMostAddedColumns) throw InputError("{} is one name too many", Quote(key));
      column_of[key] = headings.size();
      headings.push_back(heading);
    }
    const std::size_t column = column_of[key];
    if (headings[column] != heading) throw InputError("{} changes its unit; export the log again", Quote(key));
    const std::optional<double> time = time_column.In(row);
    if (!time) {
      dropped.Add("no time");
      return;
    }
    CsvRow& wide = rows[*time];
    wide.resize(headings.size());
    for (std::size_t i = 0; i < kept.size(); ++i) wide[i] = row[kept[i]];
    wide[column] = row[value->index];
  });
  for (auto& [time, row] : rows) row.resize(headings.size());
  return WidenedTable{CsvHeadings(std::move(headings)), std::move(rows)};
}

}  // namespace roadweave::drive
