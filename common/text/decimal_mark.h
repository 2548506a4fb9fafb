#pragma once

#include <optional>
#include <string_view>

#include "common/text/csv_table.h"

namespace roadweave {

// Tells 1,180 from 1.180 by the other numbers of its column or, if they do not show it, of its table.
class DecimalMark {
 public:
  DecimalMark() = default;
  DecimalMark(const CsvTable& table, std::optional<std::size_t> column);

  // As ParseNumber. A mark parts no thousands if that would give over `largest`. Throws InputError, naming no file, if
  // the number could be either.
  std::optional<double> Parse(std::string_view cell, double largest) const;

 private:
  std::optional<char> mark_;
};

}  // namespace roadweave
