#pragma once

#include <compare>
#include <cstdint>

#include "common/geo/projection.h"

namespace roadweave {

// A north-up raster of square cells, in a projection's metres.
struct Grid {
  // The outer corner of the first cell.
  double west = 0;
  double north = 0;
  double cell = 1;
  int columns = 0;
  int rows = 0;

  MapPoint CentreOf(int column, int row) const { return {west + (column + 0.5) * cell, north - (row + 0.5) * cell}; }
};

// One of the squares that pave a projection from its origin. Like a raster's, rows count southward, so the XYZ tile
// (x, y) of a zoom z above 0 is the square (x - 2^(z-1), y - 2^(z-1)) of Web Mercator.
struct Square {
  std::int64_t column = 0;
  std::int64_t row = 0;

  auto operator<=>(const Square&) const = default;
};

// The raster that covers a square with `cells` cells each way.
inline Grid GridOf(Square square, double side, int cells) {
  return {.west = static_cast<double>(square.column) * side,
          .north = static_cast<double>(-square.row) * side,
          .cell = side / cells,
          .columns = cells,
          .rows = cells};
}

}  // namespace roadweave
