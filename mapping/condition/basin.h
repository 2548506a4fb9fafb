#pragma once

#include <opencv2/core/mat.hpp>

#include "mapping/condition/lane_grid.h"

namespace roadweave::condition {

// A pothole, or a part of one.
struct Basin {
  // On the sheet. The cells are those of the box.
  cv::Rect box;
  cv::Mat1b cells;
  v1::Pothole size;

  cv::Mat1b CellsIn(const cv::Rect& wider) const;

  // Takes in another that overlaps or adjoins it, and says whether it did.
  bool Join(const Basin& other);

  v1::Survey::Hole ToHole(const LaneGrid& grid) const;
};

}  // namespace roadweave::condition
