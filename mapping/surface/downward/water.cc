#include "mapping/surface/downward/water.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <opencv2/imgproc.hpp>

namespace roadweave::reconstruction {
namespace {

// A narrower patch is a stone or a crack, and the heights around it fill it well.
constexpr double kNarrowestPatchM = 0.03;
// Islands and bays of chance matches belong to a patch, unless they are as wide as a pothole.
constexpr double kWidestIslandM = 0.1;
// The shore is a band this wide. The bank's own reflection lies within it.
constexpr double kShoreM = 0.025;
// A bank lower than this is lost in the road's texture.
constexpr double kLowestBankM = 0.005;

cv::Mat Disc(double diameter_m, double cell_m) {
  const int side = cvRound(diameter_m / cell_m) | 1;
  return cv::getStructuringElement(cv::MORPH_ELLIPSE, {side, side});
}

cv::Mat1b Widened(const cv::Mat1b& cells, double by_m, double cell_m) {
  cv::Mat1b widened;
  cv::dilate(cells, widened, Disc(2 * by_m, cell_m));
  return widened;
}

// The cells around which many were not measured.
cv::Mat1b Blank(const cv::Mat1b& confidence, const cv::Mat1b& seen, double cell_m) {
  constexpr double kUnmeasuredShare = 0.4;
  cv::Mat1b share;
  cv::blur((confidence == 0) & seen, share, Disc(kNarrowestPatchM, cell_m).size());
  return (share > kUnmeasuredShare * 255) & seen;
}

// The value below which a share of the marked cells lie. NaN if none is marked.
template <typename T>
double QuantileOf(const cv::Mat_<T>& values, const cv::Mat1b& marked, double share) {
  std::vector<cv::Point> cells;
  cv::findNonZero(marked, cells);
  if (cells.empty()) return NAN;
  const auto nth = cells.begin() + cvFloor(share * cells.size());
  std::ranges::nth_element(cells, nth, {}, [&](cv::Point cell) { return values(cell); });
  return values(*nth);
}

// What the measured cells around a blank patch say of it.
struct Shore {
  // Most of it lies between these; NaN if none was measured. Water stands at the foot, since a bank only rises.
  double foot_m = 0;
  double top_m = 0;
  // Below the road that is further out.
  bool is_sunk = false;
  // A chance match has less.
  double firm_confidence = 0;
};

Shore ShoreOf(const cv::Mat1b& patch, const cv::Mat1b& seen, const Relief& relief, double cell_m) {
  const cv::Mat1b near = Widened(patch, kShoreM, cell_m);
  const cv::Mat1b measured = seen & (relief.confidence > 0);
  const cv::Mat1b road = measured & ~near;
  Shore shore{.firm_confidence = QuantileOf(relief.confidence, road, 0.5) * 2 / 3};
  if (cv::countNonZero(road) == 0) return {.foot_m = NAN};
  const cv::Mat1b cells = measured & near & ~patch & (relief.confidence >= shore.firm_confidence);
  shore.foot_m = QuantileOf(relief.height_m, cells, 0.15);
  shore.top_m = QuantileOf(relief.height_m, cells, 0.85);
  shore.is_sunk = QuantileOf(relief.height_m, cells, 0.7) < QuantileOf(relief.height_m, road, 0.7) - kLowestBankM;
  return shore;
}

// The patch, and the doubtful cells below the water's level that are joined to it.
cv::Mat1b PoolAround(const cv::Mat1b& patch, const cv::Rect& box, const Shore& shore, const Relief& relief,
                     double cell_m) {
  cv::Mat1b doubtful = relief.confidence < shore.firm_confidence;
  doubtful(box).setTo(255, Widened(patch, kShoreM, cell_m));
  cv::morphologyEx(doubtful, doubtful, cv::MORPH_CLOSE, Disc(kNarrowestPatchM, cell_m));
  cv::Mat1b pool = doubtful & (relief.height_m < shore.foot_m);
  pool(box).setTo(255, patch);
  cv::Point inside;
  cv::minMaxLoc(patch, nullptr, nullptr, nullptr, &inside);
  cv::floodFill(pool, box.tl() + inside, 1);
  return pool == 1;
}

// Glints on the shallows of a hollow match as shafts, too narrow for any camera to have seen down them.
void FillShafts(double cell_m, Relief& relief) {
  cv::Mat1f filled_m;
  cv::morphologyEx(relief.height_m, filled_m, cv::MORPH_CLOSE, Disc(kNarrowestPatchM, cell_m));
  const cv::Mat1b shafts = (filled_m - relief.height_m > 2 * kLowestBankM) & (filled_m < -2 * kLowestBankM);
  filled_m.copyTo(relief.height_m, shafts);
  relief.confidence.setTo(0, shafts);
}

void MendPatch(const cv::Mat1b& patch, const cv::Rect& box, const cv::Mat1b& seen, double cell_m, Relief& relief) {
  Relief part{relief.height_m(box), relief.confidence(box)};
  const Shore shore = ShoreOf(patch, seen(box), part, cell_m);
  if (std::isnan(shore.foot_m)) return;
  // The shade under a pothole's wall is blank and sunk too, but narrow.
  cv::Mat1b core;
  cv::erode(patch, core, Disc(2 * kNarrowestPatchM, cell_m), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
  if (shore.is_sunk && cv::countNonZero(core) > 0) {
    const cv::Mat1b pool = PoolAround(patch, box, shore, relief, cell_m);
    relief.height_m.setTo(shore.foot_m, pool);
    relief.confidence.setTo(0, pool);
    FillShafts(cell_m, relief);
    return;
  }
  // It may be paint or a wall, whose filled heights are better than any level, so only its pits and spikes go.
  const cv::Mat1f bounded_m =
      cv::min(cv::max(part.height_m, shore.foot_m - 2 * kLowestBankM), shore.top_m + 2 * kLowestBankM);
  const cv::Mat1b untrue = patch & (bounded_m != part.height_m) & (part.confidence < shore.firm_confidence);
  bounded_m.copyTo(part.height_m, untrue);
  part.confidence.setTo(0, untrue);
}

}  // namespace

void LevelWater(const cv::Mat1b& seen, double cell_m, Relief& relief) {
  const cv::Mat1b blank = Blank(relief.confidence, seen, cell_m);
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(blank, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  // The largest has the surest shore, and its pool may take in the others.
  std::ranges::stable_sort(outlines, std::greater(), [](const auto& outline) { return cv::contourArea(outline); });
  const int margin = cvCeil(kWidestIslandM / cell_m);
  for (int index = 0; index < std::ssize(outlines); ++index) {
    if (cv::contourArea(outlines[index]) < std::pow(kNarrowestPatchM / cell_m, 2)) break;
    const cv::Rect box = (cv::boundingRect(outlines[index]) - cv::Point(margin, margin) + cv::Size(2, 2) * margin) &
                         cv::Rect({}, blank.size());
    cv::Mat1b patch = cv::Mat1b::zeros(box.size());
    cv::drawContours(patch, outlines, index, 255, cv::FILLED, cv::LINE_8, cv::noArray(), 0, -box.tl());
    cv::morphologyEx(patch & blank(box), patch, cv::MORPH_CLOSE, Disc(kWidestIslandM, cell_m));
    MendPatch(patch, box, seen, cell_m, relief);
  }
}

}  // namespace roadweave::reconstruction
