#include "mapping/placing/mesh.h"

#include <algorithm>
#include <cmath>

namespace roadweave::reconstruction {
namespace {

// In a bend of 10 m radius, triangles of this size are off by a tenth of a 2 mm cell.
constexpr double kTriangleColumns = 32;
constexpr double kTriangleRows = 64;
// Far longer than any ribbon is wide: such a quad straddles the edge of the map, at the antimeridian.
constexpr double kMaxQuadSide = 1e4;

// Exact at both ends, so that neighbouring triangles share their corners to the last bit and leave no crack.
Vertex Between(const Vertex& from, const Vertex& to, double share) {
  return {(1 - share) * from.at + share * to.at, (1 - share) * from.attributes + share * to.attributes};
}

void AddIfVisible(const Triangle& triangle, const Grid& grid, std::vector<Triangle>& triangles) {
  const auto& [a, b, c] = triangle;
  const Eigen::Vector2d least = a.at.cwiseMin(b.at).cwiseMin(c.at);
  const Eigen::Vector2d most = a.at.cwiseMax(b.at).cwiseMax(c.at);
  if (most.minCoeff() < 0 || least.x() > grid.columns || least.y() > grid.rows) return;
  const Eigen::Vector2d ab = b.at - a.at;
  const Eigen::Vector2d ac = c.at - a.at;
  if (ab.x() * ac.y() < ab.y() * ac.x()) triangles.push_back(triangle);
}

}  // namespace

std::vector<int> StoredSpans(const PlacedStrip& placed) {
  const std::size_t rows_per_station = placed.strip->rows_per_station();
  std::vector<int> stations;
  std::size_t next = 0;
  for (const v1::StripBlock& block : placed.strip->blocks()) {
    next = std::max(next, block.first_row() / rows_per_station);
    for (; next * rows_per_station < block.first_row() + block.rows() && next + 1 < placed.sections.size(); ++next) {
      stations.push_back(static_cast<int>(next));
    }
  }
  return stations;
}

std::vector<Quad> ProjectMesh(const PlacedStrip& placed, const Projection& projection) {
  std::vector<Vertex> edges;
  double row = 0;
  for (const Section& section : placed.sections) {
    const MapPoint left = projection.forward(section.left);
    const MapPoint right = projection.forward(section.right);
    const double columns = placed.strip->columns();
    edges.push_back({{left.x, left.y}, {0, row, section.left_height_m, section.relief_scale}});
    edges.push_back({{right.x, right.y}, {columns, row, section.right_height_m, section.relief_scale}});
    row += placed.strip->rows_per_station();
  }

  std::vector<Quad> quads;
  for (const int station : StoredSpans(placed)) {
    const Vertex* corner = &edges[2 * station];
    const Eigen::Vector2d least = corner[0].at.cwiseMin(corner[1].at).cwiseMin(corner[2].at).cwiseMin(corner[3].at);
    const Eigen::Vector2d most = corner[0].at.cwiseMax(corner[1].at).cwiseMax(corner[2].at).cwiseMax(corner[3].at);
    if (!((most - least).sum() < kMaxQuadSide)) continue;
    quads.push_back({{corner[0], corner[1], corner[2], corner[3]}, least.x(), least.y(), most.x(), most.y()});
  }
  return quads;
}

void Tessellate(const Quad& quad, const Grid& grid, std::vector<Triangle>& triangles) {
  if (quad.east < grid.west || quad.west > grid.west + grid.columns * grid.cell || quad.south > grid.north ||
      quad.north < grid.north - grid.rows * grid.cell) {
    return;
  }
  std::array<Vertex, 4> corners = quad.corners;
  for (Vertex& corner : corners)
    corner.at = Eigen::Vector2d(corner.at.x() - grid.west, grid.north - corner.at.y()) / grid.cell;

  const Eigen::Vector4d extent = corners[3].attributes - corners[0].attributes;
  const int across = static_cast<int>(std::ceil(extent[kColumn] / kTriangleColumns));
  const int along = static_cast<int>(std::ceil(extent[kRow] / kTriangleRows));
  const auto node = [&](int column, int row) {
    const double share = static_cast<double>(row) / along;
    return Between(Between(corners[0], corners[2], share), Between(corners[1], corners[3], share),
                   static_cast<double>(column) / across);
  };
  for (int row = 0; row < along; ++row) {
    for (int column = 0; column < across; ++column) {
      const Vertex near_right = node(column + 1, row);
      const Vertex far_left = node(column, row + 1);
      AddIfVisible({node(column, row), near_right, far_left}, grid, triangles);
      AddIfVisible({near_right, node(column + 1, row + 1), far_left}, grid, triangles);
    }
  }
}

}  // namespace roadweave::reconstruction
