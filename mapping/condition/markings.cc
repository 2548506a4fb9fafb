#include "mapping/condition/markings.h"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

namespace roadweave::condition {
namespace {

// A little over a crossing's bar or an arrow's head. Anything wider is sunlight or concrete.
constexpr double kWidestPaintM = 0.8;
// Even yellow paint is this much lighter than asphalt.
constexpr double kLeastContrast = 1.35;
// Light stones are smaller than the first. Flaked paint is joined over the second, which keeps a double line apart.
constexpr double kNarrowestPaintM = 0.04;
constexpr double kFlakeM = 0.07;
// The smallest dash, and the smallest gap within a symbol that is not wear.
constexpr double kSmallestMarkingM2 = 0.04;
constexpr double kSmallestHoleM2 = 0.03;
// An outline follows paint's edge to within this.
constexpr double kOutlineToleranceCells = 0.9;

using Contours = std::vector<std::vector<cv::Point>>;

cv::Mat SquareKernel(const LaneGrid& grid, double side_m) {
  return cv::Mat1b::ones(grid.OddCellsIn(side_m), grid.OddCellsIn(side_m));
}

// The road's brightness with the paint taken off it.
cv::Mat1b BareRoad(const Sheet& sheet) {
  cv::Mat1b road;
  // Cracks and dark stones go first, or the darkest of them would set the level all around.
  cv::medianBlur(sheet.grey, road, 5);
  cv::morphologyEx(road, road, cv::MORPH_CLOSE, SquareKernel(sheet.grid, kFlakeM));
  // What is unseen counts as light, since it cannot show that the road beyond is dark.
  road.setTo(255, ~sheet.seen);
  cv::morphologyEx(road, road, cv::MORPH_OPEN, SquareKernel(sheet.grid, kWidestPaintM));
  return road;
}

// Sound road between two shadows is lighter than its sides too, but no lighter than the rest of the lane.
cv::Mat1b UsualRoad(const Sheet& sheet, const cv::Mat1b& bare) {
  constexpr double kReachM = 20;
  cv::Mat1f sums;
  cv::Mat1f counts;
  const cv::Mat1b known = sheet.seen & (bare < 255);
  cv::reduce(bare & known, sums, 1, cv::REDUCE_SUM, CV_32F);
  cv::reduce(known, counts, 1, cv::REDUCE_SUM, CV_32F);
  cv::blur(sums, sums, {1, sheet.grid.OddCellsIn(kReachM)});
  cv::blur(counts, counts, {1, sheet.grid.OddCellsIn(kReachM)});
  cv::Mat1b level;
  cv::Mat(sums / (counts + 1)).convertTo(level, CV_8U, 255);
  return cv::repeat(level, 1, bare.cols);
}

// Sunlight through leaves is as light as paint, but its outline is ragged.
bool HasStraightSides(const std::vector<cv::Point>& outline) {
  constexpr double kToleranceCells = 2;
  constexpr double kShortestSideCells = 32;
  constexpr double kLeastStraightShare = 0.65;
  std::vector<cv::Point> corners;
  cv::approxPolyDP(outline, corners, kToleranceCells, true);
  double straight = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const double side = cv::norm(corners[i] - corners[(i + 1) % corners.size()]);
    if (side >= kShortestSideCells) straight += side;
  }
  return straight > kLeastStraightShare * cv::arcLength(corners, true);
}

double WearPercent(const Contours& rings, const cv::Mat1b& paint) {
  const cv::Rect box = cv::boundingRect(rings.front());
  cv::Mat1b inside(box.size(), 0);
  cv::fillPoly(inside, rings, 255, cv::LINE_8, 0, -box.tl());
  // The outermost cells are part paint and part road, however new it is.
  cv::erode(inside, inside, cv::Mat(), {-1, -1}, 2, cv::BORDER_CONSTANT, 0);
  return cv::countNonZero(inside) == 0 ? 0 : 100 * (1 - cv::mean(paint(box), inside)[0] / 255);
}

}  // namespace

std::vector<v1::Survey::Paint> FindMarkings(const Sheet& sheet) {
  const LaneGrid& grid = sheet.grid;
  const cv::Mat1b bare = BareRoad(sheet);
  const cv::Mat1b paint = (sheet.grey > kLeastContrast * cv::max(bare, UsualRoad(sheet, bare))) & sheet.seen;
  cv::Mat1b whole;
  cv::medianBlur(paint, whole, 3);
  cv::morphologyEx(whole, whole, cv::MORPH_CLOSE, SquareKernel(grid, kFlakeM));
  cv::morphologyEx(whole, whole, cv::MORPH_OPEN, SquareKernel(grid, kNarrowestPaintM));

  // OpenCV traces the middles of the outermost cells. With one more row and column, it traces their corners instead.
  cv::dilate(whole, whole, cv::Mat1b::ones(2, 2));
  const LaneGrid corner_grid{grid.start_m - grid.cell_m / 2, grid.left_edge_m + grid.cell_m / 2, grid.cell_m};
  Contours contours;
  std::vector<cv::Vec4i> family;
  cv::findContours(whole, contours, family, cv::RETR_CCOMP, cv::CHAIN_APPROX_SIMPLE);
  const auto area_m2 = [&](int index) { return cv::contourArea(contours[index]) * grid.cell_m * grid.cell_m; };
  enum Relative { kNextSibling = 0, kFirstChild = 2, kParent = 3 };

  std::vector<v1::Survey::Paint> markings;
  // OpenCV lists the last rows first.
  for (int index = static_cast<int>(contours.size()) - 1; index >= 0; --index) {
    if (family[index][kParent] >= 0 || area_m2(index) < kSmallestMarkingM2 || !HasStraightSides(contours[index]))
      continue;
    Contours rings = {contours[index]};
    for (int hole = family[index][kFirstChild]; hole >= 0; hole = family[hole][kNextSibling]) {
      if (area_m2(hole) >= kSmallestHoleM2) rings.push_back(contours[hole]);
    }
    v1::Survey::Paint& marking = markings.emplace_back();
    marking.set_wear_percent(WearPercent(rings, paint));
    for (const std::vector<cv::Point>& ring : rings) {
      std::vector<cv::Point> corners;
      cv::approxPolyDP(ring, corners, kOutlineToleranceCells, true);
      *marking.add_rings() = corner_grid.LineThrough(corners.size() >= 4 ? corners : ring);
    }
  }
  return markings;
}

}  // namespace roadweave::condition
