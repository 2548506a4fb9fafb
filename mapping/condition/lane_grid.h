#pragma once

#include <span>

#include <opencv2/core/types.hpp>

#include "mapping/condition/model/lane.h"

namespace roadweave::condition {

// Square cells in lane coordinates. Rows go along the lane, and columns from left to right.
struct LaneGrid {
  // The outer corner of the first cell.
  double start_m = 0;
  double left_edge_m = 0;
  double cell_m = 0;
  cv::Size size;

  // Whole numbers are cells' centres.
  LanePoint PointOf(cv::Point2d cell) const {
    return {start_m + (cell.y + 0.5) * cell_m, left_edge_m - (cell.x + 0.5) * cell_m};
  }
  cv::Point CellOf(LanePoint point) const {
    return {cvFloor((left_edge_m - point.left_m) / cell_m), cvFloor((point.along_m - start_m) / cell_m)};
  }
  int CellsIn(double length_m) const { return cvRound(length_m / cell_m); }
  // For a kernel, which needs a middle.
  int OddCellsIn(double length_m) const { return CellsIn(length_m) | 1; }

  LaneGrid Rows(cv::Range rows) const {
    return {start_m + rows.start * cell_m, left_edge_m, cell_m, {size.width, rows.size()}};
  }
  LaneGrid Divided(int parts) const { return {start_m, left_edge_m, cell_m / parts, size * parts}; }

  v1::LaneLine LineThrough(std::span<const cv::Point> cells) const {
    v1::LaneLine line;
    for (const cv::Point cell : cells) {
      line.add_along_m(static_cast<float>(PointOf(cell).along_m));
      line.add_left_m(static_cast<float>(PointOf(cell).left_m));
    }
    return line;
  }
};

}  // namespace roadweave::condition
