#include "services/reconstruction/condition/potholes.h"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "common/statistics/median.h"

namespace roadweave::condition {
namespace {

// The smallest that ASTM D6433 counts.
constexpr double kShallowestM = 0.013;
constexpr double kSmallestDiameterM = 0.1;
// Anything longer is a dip or a rut.
constexpr double kLongestPotholeM = 2;
// A dip's sides slope by a few per cent.
constexpr double kGentlestWall = 0.15;
// The rim is drawn at this depth, clear of the surface's texture.
constexpr double kRimDepthM = 0.003;
// The depth is that of a patch, not of one noisy cell.
constexpr double kFloorPatchM = 0.04;
// The sound road is taken from bands this long, just clear of the hole.
constexpr double kSoundBandM = 0.08;
constexpr double kClearanceM = 0.05;
// Filled-in heights must not make a pothole. Its walls are often among them.
constexpr double kLeastMeasuredShare = 0.4;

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
cv::Mat1b Hollows(const Sheet& sheet) {
  const cv::Mat1f levelled = Levelled(sheet);
  cv::Mat1f bridged;
  cv::morphologyEx(levelled, bridged, cv::MORPH_CLOSE, cv::Mat1b::ones(sheet.grid.OddCellsIn(kLongestPotholeM), 1));
  return (bridged - levelled > kShallowestM) & sheet.seen;
}

// A hollow, and how far each cell of a box around it lies below the sound road; 0 where that is not known.
class Hollow {
 public:
  Hollow(const Sheet& sheet, cv::Rect around) : sheet_(sheet) {
    const int clearance = sheet.grid.CellsIn(kClearanceM);
    const int band = sheet.grid.CellsIn(kSoundBandM);
    box_ = (around - cv::Point(clearance, clearance) + cv::Size(2 * clearance, 2 * clearance)) &
           cv::Rect(0, band, sheet.grid.size.width, sheet.grid.size.height - 2 * band);
    if (box_.empty()) return;
    const auto mean_from = [&](int row) {
      cv::Mat1f mean_m;
      cv::reduce(sheet.heights_m(cv::Rect(box_.x, row, box_.width, band)), mean_m, 0, cv::REDUCE_AVG);
      return mean_m;
    };
    const cv::Mat1f before_m = mean_from(box_.y - band);
    const cv::Mat1f after_m = mean_from(box_.br().y);
    depths_m_.create(box_.size());
    for (int row = 0; row < box_.height; ++row) {
      const double share = (row + (band + 1) / 2.0) / (box_.height + band);
      depths_m_.row(row) = (1 - share) * before_m + share * after_m - sheet.heights_m(box_).row(row);
    }
    cv::compare(depths_m_, -INFINITY, known_, cv::CMP_GT);
    cv::patchNaNs(depths_m_, 0);
    cv::Mat1f floor_m;
    const int patch = sheet.grid.OddCellsIn(kFloorPatchM);
    cv::blur(depths_m_, floor_m, {patch, patch});
    cv::minMaxLoc(floor_m, nullptr, &depth_m_, nullptr, &deepest_);
  }

  double depth_m() const { return depth_m_; }
  cv::Point deepest() const { return deepest_ + box_.tl(); }
  // On the sheet, around all that is this deep and joined to the deepest place.
  cv::Rect BoxBelow(double depth_m) const { return cv::boundingRect(Below(depth_m)) + box_.tl(); }

  bool IsPothole() const {
    if (depth_m_ < kShallowestM) return false;
    const cv::Mat1b inside = Below(kRimDepthM);
    cv::Mat1f from_rim;
    cv::distanceTransform(inside & (depths_m_ > depth_m_ / 4), from_rim, cv::DIST_L2, cv::DIST_MASK_5);
    const double diameter_m = 2 * cv::norm(from_rim, cv::NORM_INF) * sheet_.grid.cell_m;
    return diameter_m >= kSmallestDiameterM && WallSlope(inside) >= kGentlestWall &&
           cv::mean(sheet_.measured(box_), inside)[0] >= 255 * kLeastMeasuredShare;
  }

  v1::Survey::Hole Measure(const Lane& lane) const {
    const cv::Mat1b inside = Below(kRimDepthM);
    std::vector<std::vector<cv::Point>> rims;
    cv::findContours(inside, rims, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE, box_.tl());
    cv::Mat1b with_rim;
    cv::dilate(inside, with_rim, cv::Mat());
    const LanePoint middle = sheet_.grid.PointOf(deepest());
    const double area_m2 = cv::countNonZero(inside) * std::pow(sheet_.grid.cell_m, 2) *
                           lane.FrameAt(middle.along_m).StretchAt(middle.left_m);

    v1::Survey::Hole hole;
    *hole.mutable_rim() = sheet_.grid.LineThrough(rims.front());
    hole.mutable_size()->set_depth_mm(1000 * depth_m_);
    hole.mutable_size()->set_area_m2(area_m2);
    hole.mutable_size()->set_volume_l(1000 * area_m2 * cv::mean(depths_m_, inside)[0]);
    hole.mutable_size()->set_partly_seen(cv::countNonZero(with_rim & ~known_) > 0);
    return hole;
  }

  void Fill(const cv::Mat1f& heights_m) const {
    cv::add(heights_m(box_), depths_m_, heights_m(box_), Below(kRimDepthM));
  }

 private:
  cv::Mat1b Below(double depth_m) const {
    cv::Mat1b below = depths_m_ > depth_m;
    below(deepest_) = 255;
    cv::floodFill(below, deepest_, 1);
    return below == 1;
  }

  // The mean slope, along the lane, between a quarter and three quarters of its depth.
  double WallSlope(const cv::Mat1b& inside) const {
    cv::Mat1f slope;
    cv::Sobel(depths_m_, slope, CV_32F, 0, 1, 1, 0.5 / sheet_.grid.cell_m);
    return cv::mean(cv::abs(slope), inside & (depths_m_ > depth_m_ / 4) & (depths_m_ < 3 * depth_m_ / 4))[0];
  }

  const Sheet& sheet_;
  cv::Rect box_;
  cv::Mat1f depths_m_;
  cv::Mat1b known_;
  double depth_m_ = 0;
  cv::Point deepest_;
};

}  // namespace

std::vector<v1::Survey::Hole> FindPotholes(const Sheet& sheet, const Lane& lane) {
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(Hollows(sheet), outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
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
  std::vector<v1::Survey::Hole> holes;
  for (const cv::Rect& box : boxes) {
    for (;;) {
      const Hollow rough(filled, box);
      if (rough.depth_m() < kShallowestM) break;
      const Hollow closer(filled, rough.BoxBelow(rough.depth_m() / 2));
      if (closer.depth_m() < kShallowestM) break;
      const Hollow hollow(filled, closer.BoxBelow(std::max(kRimDepthM, closer.depth_m() / 8)));
      if (!hollow.IsPothole()) break;
      holes.push_back(hollow.Measure(lane));
      hollow.Fill(filled.heights_m);
    }
  }
  return holes;
}

}  // namespace roadweave::condition
