#include "mapping/condition/lane_cracks.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "mapping/condition/cracks.h"
#include "mapping/condition/shade.h"
#include "mapping/condition/streaks.h"

namespace roadweave::condition {
namespace {

// About 10 cm; anything wider is not taken for a crack.
constexpr int kWidestStreakCells = 41;
// Matching smears a narrow crack's depth over about 2 cm, so one of 4 by 4 mm is a groove a little deeper than the
// first. A short line must be deeper, since noise makes grooves as deep as the second at single vertices.
constexpr double kShallowestGrooveM = 0.0004;
constexpr double kGrooveNoiseM = 0.002;
// The road on either side is taken this far beyond a line's edge.
constexpr double kBesideM = 0.025;
// The sun is half a degree wide, so a branch 2 m up casts an edge 18 mm wide, and a higher one a wider. A crack's edge
// makes most of its fall within a far shorter step.
constexpr int kEdgeStepCells = 3;
constexpr double kSharpShare = 0.7;

// Between cells' centres; NaN off the layer.
template <typename Cell>
double ValueAt(const cv::Mat_<Cell>& layer, cv::Point2d cell) {
  const cv::Point corner(cvFloor(cell.x), cvFloor(cell.y));
  if (!cv::Rect(0, 0, layer.cols - 1, layer.rows - 1).contains(corner)) return NAN;
  const auto across = [&](const Cell* pair) { return pair[0] + (cell.x - corner.x) * (pair[1] - pair[0]); };
  const double near = across(&layer(corner));
  return near + (cell.y - corner.y) * (across(&layer(corner.y + 1, corner.x)) - near);
}

// A line across a crack, in the picture's cells.
struct Transect {
  cv::Point2d middle;
  // Of unit length.
  cv::Point2d across;
  // From the middle to the road on either side.
  int reach = 0;
};

// The median of a measure, which may be NaN, over a line's vertices. NaN if it is known at none.
double MedianAlong(const CentreLine& line, const auto& measure) {
  const int last = static_cast<int>(line.cells.size()) - 1;
  const int reach = cvCeil((line.width_m / 2 + kBesideM) / kCrackCellM);
  std::vector<double> values;
  for (int i = 0; i <= last; ++i) {
    const cv::Point2d ahead = line.cells[std::min(i + 1, last)] - line.cells[std::max(i - 1, 0)];
    if (ahead == cv::Point2d()) continue;
    const double value = measure(Transect{line.cells[i], cv::Point2d(-ahead.y, ahead.x) / cv::norm(ahead), reach});
    if (!std::isnan(value)) values.push_back(value);
  }
  return values.empty() ? NAN : Median(std::move(values));
}

double GrooveDepthM(const Sheet& piece, const Transect& transect) {
  const auto height_m = [&](int cells) {
    const cv::Point2d half(0.5, 0.5);
    const cv::Point2d from_corner = transect.middle + cells * transect.across + half;
    return ValueAt(piece.heights_m, from_corner * (kCrackCellM / piece.grid.cell_m) - half);
  };
  return (height_m(-transect.reach) + height_m(transect.reach)) / 2 - height_m(0);
}

// The share of the rise from a line's floor to the road that is made within one step, about the halfway level. `side`
// is 1 or -1.
double EdgeSharpness(const cv::Mat1b& grey, const Transect& transect, int side) {
  // A mean along the line evens out the stones.
  constexpr int kAlongCells = 3;
  const cv::Point2d along(transect.across.y, -transect.across.x);
  const auto level_at = [&](double cells) {
    double sum = 0;
    for (int i = -kAlongCells; i <= kAlongCells; ++i) {
      sum += ValueAt(grey, transect.middle + side * cells * transect.across + i * along);
    }
    return sum;
  };
  const int darkest = std::ranges::min({-1, 0, 1}, {}, level_at);
  const double floor = level_at(darkest);
  const double road = (level_at(transect.reach - 2) + level_at(transect.reach) + level_at(transect.reach + 2)) / 3;
  int edge = darkest + 1;
  while (edge < transect.reach && level_at(edge) < std::midpoint(floor, road)) ++edge;
  const int foot = std::max(edge - 2, darkest);
  return road > floor ? (level_at(foot + kEdgeStepCells) - level_at(foot)) / (road - floor) : NAN;
}

// A pothole has crooked edges of light and shade of its own, so shade is looked for on even road only.
cv::Mat1b EvenRoad(const Sheet& piece) {
  constexpr double kSpanM = 0.15;
  constexpr double kUnevenM = 0.005;
  cv::Mat1f chord(piece.grid.OddCellsIn(kSpanM), 1, 0.F);
  chord(0) = chord(chord.rows - 1) = 0.5;
  cv::Mat1f chord_m;
  cv::filter2D(piece.heights_m, chord_m, CV_32F, chord);
  return ~(cv::abs(chord_m - piece.heights_m) > kUnevenM);
}

bool HasGroove(const CentreLine& line, const Sheet& piece) {
  const double depth_m = MedianAlong(line, [&](const Transect& transect) { return GrooveDepthM(piece, transect); });
  return depth_m >= std::max(kShallowestGrooveM, kGrooveNoiseM / std::sqrt(line.cells.size()));
}

bool HasSharpEdges(const CentreLine& line, const cv::Mat1b& grey) {
  return MedianAlong(line, [&](const Transect& transect) {
           return std::midpoint(EdgeSharpness(grey, transect, 1), EdgeSharpness(grey, transect, -1));
         }) >= kSharpShare;
}

}  // namespace

LaneCracks FindLaneCracks(const Sheet& piece) {
  cv::Mat1b reduced;
  cv::resize(piece.grey, reduced, piece.grid.size, 0, 0, cv::INTER_AREA);
  const cv::Mat1b searched = piece.weight >= kWellSeenWeight;
  LaneCracks cracks{.dappled = IsDappled(reduced, searched & EvenRoad(piece), piece.grid.cell_m)};

  cv::Mat1b grey = cracks.dappled ? WithoutShade(piece.grey, kCrackCellM) : piece.grey.clone();
  cv::Mat1b seen;
  cv::resize(searched, seen, grey.size(), 0, 0, cv::INTER_NEAREST);
  LiftStreaks(grey, seen, kWidestStreakCells);
  const LaneGrid grid = piece.grid.Divided(grey.cols / reduced.cols);
  for (const CentreLine& line : FindCracks(grey, seen).lines) {
    v1::Survey::CrackLine crack;
    *crack.mutable_line() = grid.LineThrough(line.cells);
    crack.set_width_mm(static_cast<float>(1000 * line.width_m));
    if (HasGroove(line, piece)) {
      cracks.open.push_back(std::move(crack));
    } else if (!cracks.dappled && HasSharpEdges(line, piece.grey)) {
      cracks.flat.push_back(std::move(crack));
    }
  }
  return cracks;
}

}  // namespace roadweave::condition
