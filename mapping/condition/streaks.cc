#include "mapping/condition/streaks.h"

#include <algorithm>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"

namespace roadweave::condition {

void LiftStreaks(cv::Mat1b& grey, const cv::Mat1b& seen, int widest_cells) {
  // Enough for a median that adds no streaks of its own.
  constexpr int kRowsSampled = 160;
  const int stride = std::max(grey.rows / kRowsSampled, 1);
  cv::Mat1f usual(1, grey.cols, 0.F);
  for (int column = 0; column < grey.cols; ++column) {
    std::vector<uchar> levels;
    levels.reserve(grey.rows / stride + 1);
    for (int row = 0; row < grey.rows; row += stride) {
      if (seen(row, column)) levels.push_back(grey(row, column));
    }
    if (levels.size() >= kRowsSampled / 4) usual(column) = Median(std::move(levels));
  }
  cv::Mat1f beside;
  cv::morphologyEx(usual, beside, cv::MORPH_CLOSE, cv::Mat1b::ones(1, widest_cells));

  // Fainter ones do no harm, and most columns are then left alone.
  constexpr float kFaintest = 1.05F;
  for (int column = 0; column < grey.cols; ++column) {
    if (usual(column) == 0 || beside(column) < kFaintest * usual(column)) continue;
    const float gain = beside(column) / usual(column);
    for (int row = 0; row < grey.rows; ++row) grey(row, column) = cv::saturate_cast<uchar>(gain * grey(row, column));
  }
}

}  // namespace roadweave::condition
