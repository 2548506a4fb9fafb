#include "mapping/vision/forward_view/bonnet.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <opencv2/imgproc.hpp>

namespace roadweave {
namespace {

// With fewer frames, the road's own texture agrees by chance.
constexpr std::size_t kMinFrames = 6;
// Slopes below this, in grey levels per pixel, are shading or noise, and their votes count for less.
constexpr float kFaintSlope = 1.5F;
// So does a strong edge that runs nearly along the flow, such as a kerb in a bend.
constexpr float kAcrossShare = 0.35F;
// In rows per column.
constexpr int kSteepestEdge = 2;
// A bonnet's outline is smooth, so each row of climb must be paid for in agreement.
constexpr float kClimbCost = 0.12F;
// An edge must gain this much agreement per column of the picture, which a small or doubtful one does not.
constexpr float kMinGain = 0.02F;
// The rows by which the mask reaches past an edge, for blur and for the shake of the mount.
constexpr int kMarginRows = 2;
constexpr double kWidestGapShare = 0.15;

// From 0 to 1: how well the frames agree on the sign of the slope along the flow.
cv::Mat1f Agreement(const std::vector<cv::Mat1b>& greys, const cv::Mat2f& flow) {
  cv::Mat1f votes(flow.size(), 0.0F);
  for (const cv::Mat1b& grey : greys) {
    cv::Mat1f dx;
    cv::Mat1f dy;
    cv::Sobel(grey, dx, CV_32F, 1, 0, 3, 1.0 / 8);
    cv::Sobel(grey, dy, CV_32F, 0, 1, 3, 1.0 / 8);
    for (int row = 0; row < flow.rows; ++row) {
      for (int column = 0; column < flow.cols; ++column) {
        const cv::Vec2f slope(dx(row, column), dy(row, column));
        const float along = slope.dot(flow(row, column));
        const float across = std::abs(slope[0] * flow(row, column)[1] - slope[1] * flow(row, column)[0]);
        votes(row, column) += along / (std::abs(along) + kAcrossShare * across + kFaintSlope);
      }
    }
  }
  return cv::abs(votes) / static_cast<double>(greys.size());
}

// The path across the picture with the greatest sum of `gain`, as a row for each column. The last row stands for "no
// edge in this column". Empty if the sum is too small.
std::vector<int> BestEdge(const cv::Mat1f& gain) {
  cv::Mat1f total = gain.clone();
  cv::Mat1i came_from(gain.size(), 0);
  for (int column = 1; column < gain.cols; ++column) {
    for (int row = 0; row < gain.rows; ++row) {
      float best = std::numeric_limits<float>::lowest();
      for (int from = std::max(row - kSteepestEdge, 0); from <= std::min(row + kSteepestEdge, gain.rows - 1); ++from) {
        const float sum = total(from, column - 1) - kClimbCost * std::abs(from - row);
        if (sum > best) {
          best = sum;
          came_from(row, column) = from;
        }
      }
      total(row, column) += best;
    }
  }
  double best = 0;
  cv::Point end;
  cv::minMaxLoc(total.col(gain.cols - 1), nullptr, &best, nullptr, &end);
  if (best < kMinGain * gain.cols) return {};
  std::vector<int> edge(gain.cols, end.y);
  for (int column = gain.cols - 1; column > 0; --column) edge[column - 1] = came_from(edge[column], column);
  return edge;
}

}  // namespace

cv::Mat1b FindBonnet(const std::vector<cv::Mat1b>& greys, const cv::Mat2f& flow) {
  cv::Mat1b bonnet(flow.size(), 0);
  if (greys.size() < kMinFrames) return bonnet;

  // The best path through mere road collects about 0.8 / sqrt(frames) a column.
  const double chance = 0.1 + 0.9 / std::sqrt(greys.size());
  cv::Mat1f gain = Agreement(greys, flow) - chance;
  gain.push_back(cv::Mat1f(1, gain.cols, 0.0F));

  // The clearest edge may be the dashboard's or a wiper's, so look again above each one found.
  for (std::vector<int> edge = BestEdge(gain); !edge.empty(); edge = BestEdge(gain)) {
    for (int column = 0; column < bonnet.cols; ++column) {
      if (edge[column] == bonnet.rows) continue;
      const cv::Range hidden(std::max(edge[column] - kMarginRows, 0), bonnet.rows);
      bonnet(hidden, {column, column + 1}) = 255;
      gain(hidden, {column, column + 1}) = 0;
    }
  }
  // Where the paint is as bright as the road, the edge has gaps.
  const int gap_px = 2 * cvRound(kWidestGapShare * bonnet.cols / 2) + 1;
  cv::morphologyEx(bonnet, bonnet, cv::MORPH_CLOSE, cv::Mat1b::ones(1, gap_px));
  cv::dilate(bonnet, bonnet, cv::Mat1b::ones(1, 2 * kMarginRows + 1));
  return bonnet;
}

}  // namespace roadweave
