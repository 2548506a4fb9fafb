#pragma once

#include <optional>
#include <span>

#include "common/text/csv_table.h"
#include "common/text/decimal_mark.h"
#include "drive/logs/units.h"

namespace roadweave::drive {

// A cell without a digit, such as "-" or "n/a".
bool MeansUnknown(std::string_view cell);

// A column of numbers, which the table need not have. Its unit stands in its heading, or in each cell.
class Quantity {
 public:
  Quantity() = default;
  // Messages call it `what`. Throws InputError, naming no file, if the heading has a unit that is none of these.
  Quantity(std::optional<CsvColumn> column, std::span<const Unit> units, std::string_view what);

  explicit operator bool() const { return column_.has_value(); }

  // For a quantity that can reach a thousand, up to `largest`.
  void AllowThousands(const CsvTable& table, bool is_widened, double largest);
  // A number without a unit then stands as it is.
  void AllowNoUnit() { factor_ = factor_.value_or(1); }

  bool NamesUnitIn(const CsvRow& row) const;
  // Empty if the cell means unknown. Throws InputError if it is no number, or has no unit.
  std::optional<double> In(const CsvRow& row) const;

 private:
  [[noreturn]] void RefuseUnit(std::string_view unit) const;

  std::optional<CsvColumn> column_;
  std::span<const Unit> units_;
  std::string_view what_;
  std::optional<double> factor_;
  DecimalMark decimal_mark_;
  double largest_ = 0;
};

}  // namespace roadweave::drive
