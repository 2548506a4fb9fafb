#include "mapping/condition/basin.h"

#include <algorithm>
#include <vector>

#include <opencv2/imgproc.hpp>

namespace roadweave::condition {

cv::Mat1b Basin::CellsIn(const cv::Rect& wider) const {
  cv::Mat1b placed = cv::Mat1b::zeros(wider.size());
  cells.copyTo(placed(box - wider.tl()));
  return placed;
}

bool Basin::Join(const Basin& other) {
  if ((box & other.box).empty()) return false;
  const cv::Rect both = box | other.box;
  cv::Mat1b reach;
  cv::dilate(CellsIn(both), reach, cv::Mat());
  if (cv::countNonZero(reach & other.CellsIn(both)) == 0) return false;
  const cv::Mat1b joined = CellsIn(both) | other.CellsIn(both);
  size.set_area_m2(size.area_m2() * cv::countNonZero(joined) / cv::countNonZero(cells));
  size.set_depth_mm(std::max(size.depth_mm(), other.size.depth_mm()));
  size.set_volume_l(size.volume_l() + other.size.volume_l());
  size.set_partly_seen(size.partly_seen() || other.size.partly_seen());
  size.set_depth_is_minimum(size.depth_is_minimum() || other.size.depth_is_minimum());
  box = both;
  cells = joined;
  return true;
}

v1::Survey::Hole Basin::ToHole(const LaneGrid& grid) const {
  std::vector<std::vector<cv::Point>> rims;
  cv::findContours(cells, rims, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE, box.tl());
  v1::Survey::Hole hole;
  *hole.mutable_rim() = grid.LineThrough(rims.front());
  *hole.mutable_size() = size;
  return hole;
}

}  // namespace roadweave::condition
