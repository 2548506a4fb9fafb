#pragma once

#include <vector>

#include <Eigen/Geometry>
#include <opencv2/core.hpp>

namespace roadweave::reconstruction {

// A smooth surface close to the road, against which relief is measured; see proto/strip.proto.
struct Ribbon {
  // At least two. Each has x along the ribbon, y to the left and z up.
  std::vector<Eigen::Isometry3d> chain_from_station;
  double station_spacing_m = 0;

  // The interpolated axes and origin, as columns. Beyond its ends the ribbon goes straight on.
  Eigen::Matrix<double, 3, 4> SectionAt(double along_m) const;
};

// Square cells on a ribbon. Rows go along it, and columns go from left to right, centred on it.
struct RibbonGrid {
  double start_m = 0;
  double cell_m = 0;
  cv::Size size;

  double AlongOf(int row) const { return start_m + (row + 0.5) * cell_m; }
  double LeftOf(int column) const { return (size.width / 2.0 - column - 0.5) * cell_m; }
  // The same ground in cells `factor` times as large. The size must stay whole.
  RibbonGrid Scaled(double factor) const {
    return {start_m, cell_m * factor, {cvRound(size.width / factor), cvRound(size.height / factor)}};
  }
};

}  // namespace roadweave::reconstruction
