#include "drive/logs/quantity.h"

#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave::drive {
namespace {

std::size_t EndOfNumber(std::string_view cell) { return cell.find_last_of("0123456789") + 1; }

// Null if the cell names none of these.
const Unit* UnitInCell(std::string_view cell, std::span<const Unit> units) {
  const std::string name = Lowercase(Trim(cell.substr(EndOfNumber(cell))));
  return name.empty() ? nullptr : FindUnit(units, name);
}

}  // namespace

bool MeansUnknown(std::string_view cell) { return EndOfNumber(cell) == 0 || cell == "#DIV/0!"; }

Quantity::Quantity(std::optional<CsvColumn> column, std::span<const Unit> units, std::string_view what)
    : column_(std::move(column)), units_(units), what_(what) {
  if (!column_) return;
  if (units_.empty()) {
    factor_ = 1;
  } else if (const Unit* unit = FindUnit(units_, column_->unit)) {
    factor_ = unit->factor;
  } else if (!column_->unit.empty()) {
    RefuseUnit(column_->unit);
  }
}

void Quantity::RefuseUnit(std::string_view unit) const {
  throw InputError("{} has {}; give it as in '{} ({})'", what_,
                   unit.empty() ? "no unit" : "the unknown unit " + Quote(unit), what_, units_[0].name);
}

void Quantity::AllowThousands(const CsvTable& table, bool is_widened, double largest) {
  if (!column_) return;
  decimal_mark_ = DecimalMark(table, is_widened ? std::nullopt : std::optional(column_->index));
  largest_ = largest;
}

bool Quantity::NamesUnitIn(const CsvRow& row) const {
  return column_ && (!column_->unit.empty() || UnitInCell(row[column_->index], units_) != nullptr);
}

std::optional<double> Quantity::In(const CsvRow& row) const {
  if (!column_ || MeansUnknown(row[column_->index])) return std::nullopt;
  const std::string_view cell = row[column_->index];
  const Unit* own = UnitInCell(cell, units_);
  const double factor = own != nullptr ? own->factor : factor_.value_or(1);
  const std::optional<double> number =
      decimal_mark_.Parse(own != nullptr ? cell.substr(0, EndOfNumber(cell)) : cell, largest_ / factor);
  if (!number) throw InputError("{} is not a number; write digits with at most a sign and a decimal mark", Quote(cell));
  if (own == nullptr && !factor_) RefuseUnit("");
  return *number * factor;
}

}  // namespace roadweave::drive
