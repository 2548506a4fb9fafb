#include "mapping/condition/potholes.h"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "mapping/condition/covers.h"
#include "mapping/condition/hollow.h"

namespace roadweave::condition {
namespace {

// Anything longer is a dip or a rut.
constexpr double kLongestPotholeM = 2;

// Takes the hills and the grade out, since a hollow on a slope holds less than its depth. Unseen cells are very low.
cv::Mat1f Levelled(const Sheet& sheet) {
  constexpr float kUnseenM = -100;
  cv::Mat1f levelled(sheet.grid.size, kUnseenM);
  cv::Mat1f rises_m(levelled.rows, 1, 0.F);
  cv::Mat1f known(levelled.rows, 1, 0.F);
  for (int row = 1; row < levelled.rows; ++row) {
    std::vector<float> steps_m;
    for (int column = 0; column < levelled.cols; column += 4) {
      const float step_m = sheet.heights_m(row, column) - sheet.heights_m(row - 1, column);
      if (!std::isnan(step_m)) steps_m.push_back(step_m);
    }
    if (steps_m.empty()) continue;
    rises_m(row) = Median(std::move(steps_m));
    known(row) = 1;
  }
  const cv::Size window(1, sheet.grid.OddCellsIn(2 * kLongestPotholeM));
  cv::blur(rises_m, rises_m, window);
  cv::blur(known, known, window);
  double trend_m = 0;
  for (int row = 0; row < levelled.rows; ++row) {
    if (known(row) * window.height > 0.5) trend_m += rises_m(row) / known(row);
    cv::subtract(sheet.heights_m.row(row), trend_m, levelled.row(row), sheet.seen.row(row));
  }
  return levelled;
}

// The cells that lie well below the road both before and after them.
cv::Mat1b Hollows(const Sheet& sheet, const cv::Mat1b& blank) {
  const cv::Mat1f levelled = Levelled(sheet);
  cv::Mat1f bridged;
  cv::morphologyEx(levelled, bridged, cv::MORPH_CLOSE, cv::Mat1b::ones(sheet.grid.OddCellsIn(kLongestPotholeM), 1));
  const cv::Mat1f depths_m = bridged - levelled;
  return ((depths_m > kShallowestM) | ((depths_m > kLowestBankM) & blank)) & sheet.seen;
}

}  // namespace

std::vector<v1::Survey::Hole> FindPotholes(const Sheet& sheet, const Lane& lane) {
  const cv::Mat1b blank = BlankCells(sheet);
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(Hollows(sheet, blank), outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Rect> boxes;
  for (const std::vector<cv::Point>& outline : outlines) {
    if (cv::contourArea(outline) >= std::pow(sheet.grid.CellsIn(kSmallestDiameterM / 3), 2)) {
      boxes.push_back(cv::boundingRect(outline));
    }
  }
  std::ranges::sort(boxes, {}, [](const cv::Rect& box) { return std::pair(box.y, box.x); });

  // A hollow's box may hold a dip that the hole lies in, or more holes than one. So they are taken deepest first, each
  // in a box of its own, and then filled.
  Sheet filled = sheet;
  filled.heights_m = sheet.heights_m.clone();
  std::vector<Basin> basins;
  for (const cv::Rect& box : boxes) {
    for (;;) {
      const Hollow rough(filled, blank, box);
      if (rough.depth_m() < kLowestBankM) break;
      // All that one wall surrounds is one pothole, however many basins it has.
      const bool is_walled = rough.depth_m() > 2 * kShallowestM && rough.IsWallBetween(kLowestBankM, kShallowestM);
      const Hollow closer(filled, blank, rough.BoxBelow(is_walled ? kShallowestM : rough.depth_m() / 2));
      if (closer.depth_m() < kLowestBankM) break;
      const Hollow hollow(filled, blank, closer.BoxBelow(std::max(kRimDepthM, closer.depth_m() / 8)));
      if (!hollow.IsPothole()) break;
      Basin basin = hollow.Measure(lane);
      if (std::ranges::none_of(basins, [&](Basin& found) { return found.Join(basin); })) {
        basins.push_back(std::move(basin));
      }
      hollow.Fill(filled.heights_m);
    }
  }
  std::vector<v1::Survey::Hole> holes;
  holes.reserve(basins.size());
  for (const Basin& basin : basins) holes.push_back(basin.ToHole(sheet.grid));
  return holes;
}

void AddPotholesAndCovers(const Sheet& sheet, const Lane& lane, v1::Survey& survey) {
  Sheet levelled = sheet;
  levelled.heights_m = sheet.heights_m.clone();
  for (v1::Survey::Lid& lid : LevelCovers(levelled, lane)) *survey.add_covers() = std::move(lid);
  for (v1::Survey::Hole& hole : FindPotholes(levelled, lane)) *survey.add_potholes() = std::move(hole);
}

}  // namespace roadweave::condition
