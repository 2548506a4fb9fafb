#include "common/text/decimal_mark.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave {
namespace {

std::optional<char> MarkShownBy(std::string_view cell) {
  const std::size_t last = cell.find_last_of(".,");
  if (last == std::string_view::npos || CouldBeGrouped(cell) || !ParseNumber(cell)) return std::nullopt;
  const bool parts_thousands = cell.find(cell[last]) != last;
  return parts_thousands == (cell[last] == '.') ? ',' : '.';
}

}  // namespace

DecimalMark::DecimalMark(const CsvTable& table, std::optional<std::size_t> column) {
  constexpr int kMostRows = 1000;
  std::optional<char> elsewhere;
  int rows = 0;
  table.FindRow([&](const CsvRow& row) {
    for (std::size_t i = 0; i < row.size() && !elsewhere; ++i) elsewhere = MarkShownBy(row[i]);
    mark_ = column ? MarkShownBy(row[*column]) : elsewhere;
    return mark_ || ++rows == kMostRows;
  });
  if (!mark_) mark_ = elsewhere;
  if (!mark_ && table.separator() == ',') mark_ = '.';
}

std::optional<double> DecimalMark::Parse(std::string_view cell, double largest) const {
  const std::optional<double> number = ParseNumber(cell);
  if (!number || !CouldBeGrouped(cell) || 1000 * std::abs(*number) > largest) return number;
  if (!mark_) {
    throw InputError("{} could be {} or {:.0f}; save the column without marks between thousands, or with four decimals",
                     Quote(cell), *number, 1000 * *number);
  }
  return cell.find(*mark_) != std::string_view::npos ? *number : std::round(1000 * *number);
}

}  // namespace roadweave
