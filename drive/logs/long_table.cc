#include "drive/logs/long_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/logs/units.h"

namespace roadweave::drive {
namespace {

constexpr std::size_t kMostAddedColumns = 32;

std::vector<std::size_t> WantedColumns(const CsvHeadings& headings, const auto& is_wanted) {
  std::vector<std::size_t> wanted;
  for (std::size_t i = 0; i < headings.size() && wanted.size() < kMostAddedColumns; ++i) {
    if (is_wanted(headings.cells()[i])) wanted.push_back(i);
  }
  return wanted;
}

CsvRow CellsAt(const std::vector<std::size_t>& columns, const CsvRow& row) {
  CsvRow cells(columns.size());
  std::ranges::transform(columns, cells.begin(), [&](std::size_t column) { return row[column]; });
  return cells;
}

// Car Scanner names its parameters in the phone's language. Of those in a unit of speed, the vehicle's own is the one
// that OBD gives in whole numbers and that varies most, as means and maxima do not. Empty if there is none.
std::string FindOwnSpeed(const CsvTable& table, std::size_t name, std::size_t value, std::size_t unit) {
  constexpr std::size_t kMostCandidates = 32;
  struct Candidate {
    double last = 0;
    double variation = 0;
    bool is_whole = true;
  };
  const auto is_whole = [](double number) { return std::abs(number - std::round(number)) < 0.02; };
  std::map<std::string, Candidate> candidates;
  const std::optional<CsvRow> english = table.FindRow([&](const CsvRow& row) {
    const Unit* speed_unit = FindUnit(kSpeedUnits, Lowercase(row[unit]));
    const std::optional<double> number = speed_unit != nullptr ? ParseNumber(row[value]) : std::nullopt;
    const std::string lower = Lowercase(row[name]);
    if (!number || lower.find("gps") != std::string::npos || candidates.size() > kMostCandidates) return false;
    Candidate& candidate = candidates.try_emplace(row[name], Candidate{.last = *number}).first->second;
    candidate.variation += std::abs(*number - std::exchange(candidate.last, *number));
    candidate.is_whole &= is_whole(*number) || is_whole(*number * speed_unit->factor / kKmh);
    return lower == "vehicle speed";
  });
  std::erase_if(candidates, [](const auto& entry) { return !entry.second.is_whole; });
  if (english || candidates.empty()) return "";
  return std::ranges::max_element(candidates, {}, [](const auto& entry) { return entry.second.variation; })->first;
}

}  // namespace

std::optional<WidenedTable> Widen(const CsvTable& table, const TimeColumn& time_column,
                                  const std::function<bool(const std::string& heading)>& is_wanted, Dropped& dropped) {
  const std::optional<CsvColumn> name =
      table.headings().Find({"pid", "parameter", "variable", "signal", "channel", "name"});
  const std::optional<CsvColumn> value = table.headings().Find({"value"});
  const std::optional<CsvColumn> unit = table.headings().Find({"units", "unit"});
  if (!name || !value) return std::nullopt;

  // Of the table's own columns, too, only the wanted ones are kept.
  const std::vector<std::size_t> kept = WantedColumns(table.headings(), is_wanted);
  CsvRow headings = CellsAt(kept, table.headings().cells());
  const std::string own_speed =
      unit && table.headings().Find({"pid"}) ? FindOwnSpeed(table, name->index, value->index, unit->index) : "";
  std::map<std::string, std::size_t> column_of;
  const auto column_for = [&](const CsvRow& row) -> std::optional<std::size_t> {
    const std::string key = !own_speed.empty() && row[name->index] == own_speed ? "vehicle speed" : row[name->index];
    const std::string heading = unit && !row[unit->index].empty() ? key + " (" + row[unit->index] + ")" : key;
    if (!is_wanted(heading)) return std::nullopt;
    if (!column_of.contains(key)) {
      if (column_of.size() == kMostAddedColumns) throw InputError("{} is one name too many", Quote(key));
      column_of[key] = headings.size();
      headings.push_back(heading);
    }
    if (headings[column_of[key]] != heading) throw InputError("{} changes its unit; export the log again", Quote(key));
    return column_of[key];
  };

  std::map<double, CsvRow> rows;
  CsvRow last_shared(kept.size());
  table.ForEachRow(dropped, [&](const CsvRow& row) {
    const std::optional<std::size_t> column = column_for(row);
    CsvRow shared = CellsAt(kept, row);
    // The row of a name that is not wanted may still be the first with a new position.
    if (std::exchange(last_shared, shared) == shared && !column) return;
    const std::optional<double> time = time_column.In(row);
    if (!time) {
      dropped.Add("no time");
      return;
    }
    CsvRow& wide = rows[*time];
    wide.resize(headings.size());
    std::ranges::move(shared, wide.begin());
    if (column) wide[*column] = row[value->index];
  });
  for (auto& [time, row] : rows) row.resize(headings.size());
  return WidenedTable{CsvHeadings(std::move(headings)), std::move(rows),
                      own_speed.empty() ? "" : Quote(own_speed) + " is taken for the vehicle's own speed"};
}

}  // namespace roadweave::drive
