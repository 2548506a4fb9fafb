#include "mapping/placing/footprint.h"

#include <algorithm>
#include <cmath>

#include "mapping/placing/mesh.h"

namespace roadweave::reconstruction {

std::vector<std::array<LatLon, 4>> Footprint(const PlacedStrip& placed) {
  std::vector<std::array<LatLon, 4>> quads;
  for (const int station : StoredSpans(placed)) {
    const Section& from = placed.sections[station];
    const Section& to = placed.sections[station + 1];
    quads.push_back({from.left, from.right, to.right, to.left});
  }
  return quads;
}

std::set<Square> SquaresTouched(const PlacedStrip& placed, const Projection& projection, double side) {
  const auto index = [side](double coordinate) { return static_cast<std::int64_t>(std::floor(coordinate / side)); };
  std::set<Square> squares;
  for (const Quad& quad : ProjectMesh(placed, projection)) {
    for (std::int64_t row = index(-quad.north); row <= index(-quad.south); ++row) {
      for (std::int64_t column = index(quad.west); column <= index(quad.east); ++column) squares.insert({column, row});
    }
  }
  return squares;
}

std::vector<int> BlocksUnder(const PlacedStrip& placed, const Projection& projection, const Grid& grid) {
  // Interpolation reads this far beyond the cells that it samples, on a grid up to ten times coarser than the strip.
  constexpr double kRimRows = 40;
  std::vector<Triangle> triangles;
  for (const Quad& quad : ProjectMesh(placed, projection)) Tessellate(quad, grid, triangles);
  std::vector<int> indices;
  for (int index = 0; index < placed.strip->blocks_size(); ++index) {
    const v1::StripBlock& block = placed.strip->blocks(index);
    const auto is_near = [&](const Vertex& vertex) {
      const double row = vertex.attributes[kRow] - block.first_row();
      return row > -kRimRows && row < block.rows() + kRimRows;
    };
    if (std::ranges::any_of(triangles,
                            [&](const Triangle& triangle) { return std::ranges::any_of(triangle, is_near); }))
      indices.push_back(index);
  }
  return indices;
}

}  // namespace roadweave::reconstruction
