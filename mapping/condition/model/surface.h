#pragma once

#include <vector>

#include "mapping/condition/model/lane.h"

namespace roadweave::condition {

// A survey's heights, decoded.
class Surface {
 public:
  // Throws InputError if they are damaged.
  explicit Surface(const v1::LaneHeights& heights);

  // Above sea level; NaN where not measured.
  double HeightAt(LanePoint point) const;
  // The width that was measured across the lane.
  double WidthAt(double along_m) const;

  double left_edge_m() const { return left_edge_m_; }
  double right_edge_m() const { return left_edge_m_ - columns_ * cell_m_; }

 private:
  double cell_m_;
  double left_edge_m_;
  double base_m_;
  int columns_;
  int rows_;
  std::vector<float> heights_m_;
};

}  // namespace roadweave::condition
