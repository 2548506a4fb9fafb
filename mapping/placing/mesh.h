#pragma once

#include <array>
#include <vector>

#include <Eigen/Core>

#include "common/geo/grid.h"
#include "mapping/placing/place.h"

namespace roadweave::reconstruction {

// What is interpolated across a strip's mesh.
enum Attribute { kColumn, kRow, kRibbonHeight, kReliefScale };

struct Vertex {
  // In a projection's metres, or in a grid's cells.
  Eigen::Vector2d at;
  // Indexed by Attribute. Columns and rows count from the outer corner of the strip's first cell.
  Eigen::Vector4d attributes;
};

// The ribbon between two stations, in a projection.
struct Quad {
  // Left and right at the first station, then at the second.
  std::array<Vertex, 4> corners;
  double west = 0, south = 0, east = 0, north = 0;
};

using Triangle = std::array<Vertex, 3>;

// The stations that have stored rows between them and the next.
std::vector<int> StoredSpans(const PlacedStrip& placed);

std::vector<Quad> ProjectMesh(const PlacedStrip& placed, const Projection& projection);

// Appends those parts of a quad that reach into the grid, in the grid's cells, as triangles so small that the strip's
// coordinates are linear across each. Where a wide ribbon folds over on the inside of a bend, the fold is left out.
void Tessellate(const Quad& quad, const Grid& grid, std::vector<Triangle>& triangles);

}  // namespace roadweave::reconstruction
