#include "mapping/condition/model/surface.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "common/base/input_error.h"
#include "mapping/condition/model/height_coding.h"

namespace roadweave::condition {

Surface::Surface(const v1::LaneHeights& heights)
    : cell_m_(heights.cell_m()),
      left_edge_m_(heights.left_edge_m()),
      base_m_(heights.base_m()),
      columns_(static_cast<int>(heights.columns())),
      rows_(columns_ > 0 ? heights.heights_size() / columns_ : 0),
      heights_m_(DecodeHeights(heights.heights())) {
  if (rows_ * columns_ != heights.heights_size()) throw InputError("a survey is damaged: reprocess the drive");
}

double Surface::HeightAt(LanePoint point) const {
  const double y = point.along_m / cell_m_ - 0.5;
  const double x = (left_edge_m_ - point.left_m) / cell_m_ - 0.5;
  const bool inside = x >= 0 && y >= 0 && x < columns_ - 1 && y < rows_ - 1;
  if (!inside) return NAN;
  const int column = static_cast<int>(x);
  const int row = static_cast<int>(y);
  const auto across = [&](const float* pair) { return pair[0] + (x - column) * (pair[1] - pair[0]); };
  const double near_m = across(&heights_m_[row * columns_ + column]);
  const double far_m = across(&heights_m_[(row + 1) * columns_ + column]);
  return base_m_ + near_m + (y - row) * (far_m - near_m);
}

double Surface::WidthAt(double along_m) const {
  const double y = along_m / cell_m_;
  const bool inside = y >= 0 && y < rows_;
  if (!inside) return 0;
  const std::span row(&heights_m_[static_cast<int>(y) * columns_], columns_);
  return cell_m_ * std::ranges::count_if(row, [](float height_m) { return !std::isnan(height_m); });
}

}  // namespace roadweave::condition
