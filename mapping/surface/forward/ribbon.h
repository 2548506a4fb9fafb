#pragma once

#include <vector>

#include "mapping/surface/forward/viewpoints.h"

namespace roadweave::reconstruction::forward {

// A strip is painted in square tiles, one between two stations, each flat enough to be sampled as a parallelogram.
inline constexpr double kCellM = 0.025;
inline constexpr int kTileCells = 16;
inline constexpr int kTilesAcross = 26;
inline constexpr int kColumns = kTilesAcross * kTileCells;
inline constexpr double kTileM = kTileCells * kCellM;
inline constexpr double kHalfWidthM = kColumns * kCellM / 2;

struct CrossSection {
  // x along the ribbon, y to the left, z up.
  Eigen::Isometry3d chain_from_station;
  // The viewpoint of the run that sees it from nearest.
  int viewpoint = 0;
};

struct Ribbon {
  // About a tile apart.
  std::vector<CrossSection> sections;
  // For each viewpoint, the section that it is abreast of.
  std::vector<int> abreast;

  // The point at a place among the strip's cells, where (0.5, 0.5) is the centre of the first.
  Eigen::Vector3d PointAt(double column, double row) const;
  // The length of the ribbon between a section and the next, this far to the left, over that on its centre line. It
  // falls to 0 where the inside of a bend would fold.
  double Stretch(int section, double left_m) const;
};

// Lays a ribbon along the vehicle's path and `reach_m` beyond its ends, on the planes that the viewpoints measured. For
// a camera that looks aside, it lies that side of the path. The view must see road.
Ribbon LayRibbon(const Run& run, const ForwardView& view, double reach_m);

}  // namespace roadweave::reconstruction::forward
