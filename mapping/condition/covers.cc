#include "mapping/condition/covers.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include <opencv2/imgproc.hpp>

#include "common/base/plane.h"
#include "mapping/condition/outline.h"

namespace roadweave::condition {
namespace {

// A quarter of an inch, the usual tolerance for setting ironwork.
constexpr double kLeastStepM = 0.006;
// From a valve's lid to a double chamber's. A smaller outline has too few cells to be told from a pothole's.
constexpr double kNarrowestCoverM = 0.2;
constexpr double kLongestCoverM = 1.5;
// The heights blur an upright step over about this width.
constexpr double kStepBlurM = 0.025;
// Road and lid are compared this far to either side of the outline, clear of the frame and its gap.
constexpr double kBesideStepM = 0.05;

// The cells at which the heights step, by Canny's method.
cv::Mat1b StepEdges(const Sheet& sheet) {
  constexpr double kPerMille = 1000;
  // A grade, a rut or a hump is as steep over this whole width.
  constexpr double kEvenSlopeM = 0.3;
  constexpr double kSteepestRoad = 0.15;
  // It removes cracks, and keeps steps.
  constexpr int kMedianCells = 5;
  cv::Mat1f heights_m = sheet.heights_m.clone();
  cv::patchNaNs(heights_m);
  cv::medianBlur(heights_m, heights_m, kMedianCells);
  cv::Mat1b near_unseen;
  cv::dilate(~sheet.seen, near_unseen, cv::Mat1b::ones(kMedianCells + 2, kMedianCells + 2));
  const auto slope = [&](int across, int along) {
    cv::Mat1f whole;
    cv::Sobel(heights_m, whole, CV_32F, across, along, 3, kPerMille / 8 / sheet.grid.cell_m);
    whole.setTo(0, near_unseen);
    cv::Mat1f even;
    cv::blur(cv::max(cv::min(whole, kPerMille * kSteepestRoad), -kPerMille * kSteepestRoad), even,
             cv::Size(1, 1) * sheet.grid.OddCellsIn(kEvenSlopeM));
    return cv::Mat1s(cv::Mat(whole - even));
  };
  const double least_slope = kPerMille * kLeastStepM / kStepBlurM;
  cv::Mat1b edges;
  cv::Canny(slope(1, 0), slope(0, 1), edges, 0.4 * least_slope, 0.6 * least_slope, true);
  return edges & ~near_unseen;
}

// Steps that join up, and together are of a cover's size.
std::vector<std::vector<cv::Point>> StepGroups(const Sheet& sheet) {
  const cv::Mat1b edges = StepEdges(sheet);
  cv::Mat1b joined;
  cv::dilate(edges, joined, cv::Mat());
  cv::Mat1i labels;
  std::vector<std::vector<cv::Point>> groups(cv::connectedComponents(joined, labels));
  std::vector<cv::Point> cells;
  cv::findNonZero(edges, cells);
  for (const cv::Point cell : cells) groups[labels(cell)].push_back(cell);
  std::erase_if(groups, [&](const std::vector<cv::Point>& group) {
    const cv::Rect box = cv::boundingRect(group);
    const double extent_m = std::max(box.width, box.height) * sheet.grid.cell_m;
    return extent_m < kNarrowestCoverM || extent_m > std::numbers::sqrt2 * kLongestCoverM;
  });
  std::ranges::sort(groups, {}, [](const auto& group) { return std::pair(group.front().y, group.front().x); });
  return groups;
}

// A group of steps that may be a cover's. Its points are the sheet's cells in true metres, which a bend stretches.
class StepGroup {
 public:
  StepGroup(Sheet& sheet, const Lane& lane, const std::vector<cv::Point>& cells) : sheet_(sheet) {
    const cv::Rect box = cv::boundingRect(cells);
    const LanePoint middle = sheet.grid.PointOf((box.tl() + box.br()) / 2);
    cell_m_ = cv::Size2d(1, lane.FrameAt(middle.along_m).StretchAt(middle.left_m)) * sheet.grid.cell_m;
    for (const cv::Point cell : cells) edge_.push_back(MetresOf(cell));
  }

  std::optional<v1::Survey::Lid> LevelIfCover() {
    const float tolerance_m = 0.75F * cell_m_.width;
    for (const auto fit : {Outline::CircleThrough, Outline::RectangleThrough}) {
      const Outline outline = fit(edge_, tolerance_m);
      const bool has_size = outline.width() >= kNarrowestCoverM && outline.length() <= kLongestCoverM;
      if (!has_size) continue;
      const std::optional<double> sunk_m = SharpStepAt(outline, tolerance_m);
      if (!sunk_m || std::abs(*sunk_m) < kLeastStepM || !IsFlatWithin(outline)) continue;
      return Level(outline, *sunk_m);
    }
    return std::nullopt;
  }

 private:
  cv::Point2f MetresOf(cv::Point cell) const { return {cell.x * cell_m_.width, cell.y * cell_m_.height}; }
  cv::Point2f CellOf(cv::Point2f point) const { return {point.x / cell_m_.width, point.y / cell_m_.height}; }

  // NaN where unseen.
  float HeightAt(const Outline::Sample& sample, double outward_m) const {
    const cv::Point2f cell = CellOf(sample.point + outward_m * sample.outward);
    if (!cv::Rect2f({}, sheet_.grid.size - cv::Size(1, 1)).contains(cell)) return NAN;
    cv::Mat1f height_m;
    cv::getRectSubPix(sheet_.heights_m, {1, 1}, cell, height_m);
    return height_m(0);
  }

  std::vector<cv::Point> CellsWithin(const Outline& outline, double inset_m) const {
    std::vector<cv::Point2f> rim;
    for (const Outline::Sample& sample : outline.Samples(cell_m_.width)) rim.push_back(CellOf(sample.point));
    const cv::Rect box = cv::boundingRect(rim) & cv::Rect({}, sheet_.grid.size);
    std::vector<cv::Point> cells;
    for (int i = 0; i < box.area(); ++i) {
      const cv::Point cell = box.tl() + cv::Point(i % box.width, i / box.width);
      if (sheet_.seen(cell) != 0 && outline.DistanceTo(MetresOf(cell)) < -inset_m) cells.push_back(cell);
    }
    return cells;
  }

  // How far the lid lies below the road, if most of the outline is in view and the step keeps to it and is sharp.
  std::optional<double> SharpStepAt(const Outline& outline, float tolerance_m) const {
    constexpr double kMost = 0.7;
    // A large cover has a wide frame, and asphalt that is ramped to it.
    const double sharp_m = std::max(kStepBlurM, 0.06 * outline.width());
    std::vector<Outline::Sample> samples = outline.Samples(cell_m_.width);
    // Near a corner, what is inside one side is on the next.
    std::erase_if(samples, [&](const Outline::Sample& sample) {
      return outline.DistanceTo(sample.point - kBesideStepM * sample.outward) > -kStepBlurM;
    });
    std::size_t in_view = 0;
    double whole_m = 0;
    double at_once_m = 0;
    int on_edge = 0;
    for (const Outline::Sample& sample : samples) {
      const double step_m = HeightAt(sample, kBesideStepM) - HeightAt(sample, -kBesideStepM);
      const double middle_m = HeightAt(sample, sharp_m / 2) - HeightAt(sample, -sharp_m / 2);
      if (std::isnan(step_m + middle_m)) continue;
      ++in_view;
      whole_m += step_m;
      at_once_m += middle_m;
      on_edge += std::ranges::any_of(edge_, [&](cv::Point2f point) {
        return cv::norm(point - sample.point) < 2 * tolerance_m && std::abs(outline.DistanceTo(point)) < tolerance_m;
      });
    }
    if (2 * in_view < samples.size() || on_edge < kMost * in_view || !(at_once_m / whole_m >= kMost)) {
      return std::nullopt;
    }
    // The road's own slope cancels in the mean.
    return whole_m / in_view;
  }

  // Water is flat too, but its heights are filled in and not measured.
  bool IsFlatWithin(const Outline& outline) const {
    // A lid has a raised tread, and a large one may be slightly domed.
    const double unevenness_m = std::max(0.0015, 0.007 * outline.width());
    const std::vector<cv::Point> cells = CellsWithin(outline, kStepBlurM);
    const auto measured = std::ranges::count_if(cells, [&](cv::Point cell) { return sheet_.measured(cell) != 0; });
    if (2 * measured <= std::ssize(cells)) return false;
    std::vector<Eigen::Vector3d> points;
    points.reserve(cells.size());
    for (const cv::Point cell : cells) points.emplace_back(cell.x, cell.y, sheet_.heights_m(cell));
    return HeightPlane(points, unevenness_m).MedianMissOf(points) <= unevenness_m;
  }

  v1::Survey::Lid Level(const Outline& outline, double sunk_m) {
    v1::Survey::Lid lid;
    for (const Outline::Sample& sample : outline.Samples(2 * cell_m_.width)) {
      const LanePoint point = sheet_.grid.PointOf(CellOf(sample.point));
      lid.mutable_rim()->add_along_m(static_cast<float>(point.along_m));
      lid.mutable_rim()->add_left_m(static_cast<float>(point.left_m));
      if (std::isnan(HeightAt(sample, kBesideStepM))) lid.mutable_size()->set_partly_seen(true);
    }
    const std::vector<cv::Point> cells = CellsWithin(outline, 0);
    lid.mutable_size()->set_sunk_mm(1000 * sunk_m);
    lid.mutable_size()->set_area_m2(cells.size() * cell_m_.area());
    for (const cv::Point cell : cells) sheet_.heights_m(cell) += static_cast<float>(sunk_m);
    return lid;
  }

  Sheet& sheet_;
  cv::Size2f cell_m_;
  std::vector<cv::Point2f> edge_;
};

}  // namespace

std::vector<v1::Survey::Lid> LevelCovers(Sheet& sheet, const Lane& lane) {
  std::vector<v1::Survey::Lid> lids;
  for (const std::vector<cv::Point>& cells : StepGroups(sheet)) {
    if (std::optional<v1::Survey::Lid> lid = StepGroup(sheet, lane, cells).LevelIfCover())
      lids.push_back(*std::move(lid));
  }
  return lids;
}

}  // namespace roadweave::condition
