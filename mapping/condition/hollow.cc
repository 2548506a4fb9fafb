#include "mapping/condition/hollow.h"

#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/plane.h"

namespace roadweave::condition {
namespace {

// A dip's sides slope by a few per cent.
constexpr double kGentlestWall = 0.15;
// The depth is that of a patch, since the deepest of many noisy cells is too deep.
constexpr double kFloorPatchM = 0.06;
// The sound road is taken from bands this long, just clear of the hole.
constexpr double kSoundBandM = 0.08;
constexpr double kClearanceM = 0.05;
// Filled-in heights must not make a pothole. Its walls are often among them.
constexpr double kLeastMeasuredShare = 0.4;
// A narrower gap in the measured floor can hide no patch of it.
constexpr double kNarrowestBlankM = 0.06;

// The heights of a box. Where the view ends within it, the plane of the road around `hollow` carries them on.
cv::Mat1f HeightsAround(const Sheet& sheet, const cv::Rect& box, const cv::Rect& hollow) {
  if (cv::countNonZero(sheet.seen(box)) == box.area()) return sheet.heights_m(box);
  const auto cell_of = [&](int index) { return box.tl() + cv::Point(index % box.width, index / box.width); };
  std::vector<Eigen::Vector3d> road;
  for (int index = 0; index < box.area(); ++index) {
    const cv::Point cell = cell_of(index);
    if (sheet.seen(cell) != 0 && !hollow.contains(cell)) road.emplace_back(cell.x, cell.y, sheet.heights_m(cell));
  }
  cv::Mat1f heights_m = sheet.heights_m(box).clone();
  if (road.empty()) return heights_m;
  const HeightPlane plane(road, kRimDepthM);
  for (int index = 0; index < box.area(); ++index) {
    if (std::isnan(heights_m(index)))
      heights_m(index) = static_cast<float>(plane.At(cell_of(index).x, cell_of(index).y));
  }
  return heights_m;
}

}  // namespace

cv::Mat1b BlankCells(const Sheet& sheet) {
  const cv::Size window = cv::Size(1, 1) * sheet.grid.OddCellsIn(kNarrowestBlankM);
  cv::Mat1b blank;
  cv::blur(sheet.seen & ~sheet.measured, blank, window);
  cv::morphologyEx(blank > 127, blank, cv::MORPH_OPEN, cv::Mat1b::ones(window));
  return blank;
}

Hollow::Hollow(const Sheet& sheet, const cv::Mat1b& blank, cv::Rect around) : sheet_(sheet) {
  const int clearance = sheet.grid.CellsIn(kClearanceM);
  const int band = sheet.grid.CellsIn(kSoundBandM);
  box_ = (around - cv::Point(clearance, clearance) + cv::Size(2 * clearance, 2 * clearance)) &
         cv::Rect(0, band, sheet.grid.size.width, sheet.grid.size.height - 2 * band);
  if (box_.empty()) return;
  const cv::Mat1f around_m = HeightsAround(sheet, box_ - cv::Point(0, band) + cv::Size(0, 2 * band), around);
  const auto mean_from = [&](int row) {
    cv::Mat1f mean_m;
    cv::reduce(around_m.rowRange(row, row + band), mean_m, 0, cv::REDUCE_AVG);
    return mean_m;
  };
  const cv::Mat1f before_m = mean_from(0);
  const cv::Mat1f after_m = mean_from(band + box_.height);
  depths_m_.create(box_.size());
  for (int row = 0; row < box_.height; ++row) {
    const double share = (row + (band + 1) / 2.0) / (box_.height + band);
    depths_m_.row(row) = (1 - share) * before_m + share * after_m - sheet.heights_m(box_).row(row);
  }
  cv::compare(depths_m_, -INFINITY, known_, cv::CMP_GT);
  cv::patchNaNs(depths_m_, 0);
  blank_ = blank(box_) & (depths_m_ > kRimDepthM);
  cv::Mat1f floor_m;
  const int patch = sheet.grid.OddCellsIn(kFloorPatchM);
  cv::blur(depths_m_, floor_m, {patch, patch});
  cv::minMaxLoc(floor_m, nullptr, &depth_m_, nullptr, &deepest_);
}

cv::Rect Hollow::BoxBelow(double depth_m) const {
  return cv::boundingRect(JoinedToDeepest((depths_m_ > depth_m) | blank_)) + box_.tl();
}

bool Hollow::IsWallBetween(double top_m, double bottom_m) const {
  cv::Mat1f across;
  cv::Mat1f along;
  cv::Sobel(depths_m_, across, CV_32F, 1, 0, 1, 0.5 / sheet_.grid.cell_m);
  cv::Sobel(depths_m_, along, CV_32F, 0, 1, 1, 0.5 / sheet_.grid.cell_m);
  cv::Mat1f slope;
  cv::magnitude(across, along, slope);
  // Where the view ends is no wall.
  cv::Mat1b between;
  cv::erode(known_, between, cv::Mat());
  // An upright wall may have no cell between the two depths, so those at its top and foot count.
  cv::Mat1b near_top;
  cv::dilate(Below(top_m), near_top, cv::Mat());
  cv::Mat1b floor;
  cv::erode(depths_m_ > bottom_m, floor, cv::Mat());
  between &= near_top & ~floor;
  return 2 * cv::norm(slope, cv::NORM_L1, between & (slope >= kGentlestWall)) > cv::norm(slope, cv::NORM_L1, between);
}

bool Hollow::IsPothole() const {
  if (depth_m_ < kLowestBankM) return false;
  const bool may_hold_water = sheet_.weight(deepest()) >= kWellSeenWeight && IsFloorHidden();
  if (depth_m_ < kShallowestM && !may_hold_water) return false;
  const cv::Mat1b inside = Below(kRimDepthM);
  const double diameter_m = DiameterOf(inside & (depths_m_ > depth_m_ / 4));
  // Water may hide any share of the floor, as long as the bank above it was measured.
  const cv::Mat1b above_water = inside & ~HiddenFloor();
  // Few frames see the edge of the view, where a false match makes a shaft.
  if (diameter_m < 2 * depth_m_ && IsPartlySeen()) return false;
  // Noise can make a low bank round a small patch, but not round a wide one.
  const double smallest_m = depth_m_ < kShallowestM ? 2 * kSmallestDiameterM : kSmallestDiameterM;
  return diameter_m >= smallest_m && IsWallBetween(depth_m_ / 4, 3 * depth_m_ / 4) &&
         cv::mean(sheet_.measured(box_), above_water)[0] >= 255 * kLeastMeasuredShare;
}

Basin Hollow::Measure(const Lane& lane) const {
  const cv::Mat1b inside = Below(kRimDepthM);
  const LanePoint middle = sheet_.grid.PointOf(deepest());
  const double area_m2 = cv::countNonZero(inside) * std::pow(sheet_.grid.cell_m, 2) *
                         lane.FrameAt(middle.along_m).StretchAt(middle.left_m);

  Basin basin{.box = box_, .cells = inside};
  basin.size.set_depth_mm(1000 * depth_m_);
  basin.size.set_area_m2(area_m2);
  basin.size.set_volume_l(1000 * area_m2 * cv::mean(depths_m_, inside)[0]);
  basin.size.set_partly_seen(IsPartlySeen());
  basin.size.set_depth_is_minimum(IsFloorHidden());
  return basin;
}

void Hollow::Fill(const cv::Mat1f& heights_m) const {
  cv::add(heights_m(box_), depths_m_, heights_m(box_), Below(kRimDepthM));
}

cv::Mat1b Hollow::JoinedToDeepest(cv::Mat1b cells) const {
  cells(deepest_) = 255;
  cv::floodFill(cells, deepest_, 1);
  return cells == 1;
}

double Hollow::DiameterOf(const cv::Mat1b& cells) const {
  cv::Mat1b closed;
  cv::morphologyEx(cells, closed, cv::MORPH_CLOSE,
                   cv::Mat1b::ones(cv::Size(1, 1) * sheet_.grid.OddCellsIn(kSmallestDiameterM / 2)));
  cv::Mat1f from_rim;
  cv::distanceTransform(closed, from_rim, cv::DIST_L2, cv::DIST_MASK_5);
  return 2 * cv::norm(from_rim, cv::NORM_INF) * sheet_.grid.cell_m;
}

bool Hollow::IsPartlySeen() const {
  cv::Mat1b with_rim;
  cv::dilate(Below(kRimDepthM), with_rim, cv::Mat());
  return cv::countNonZero(with_rim & ~known_) > 0;
}

cv::Mat1b Hollow::HiddenFloor() const { return blank_ & Below(kRimDepthM) & (depths_m_ > depth_m_ / 3); }

bool Hollow::IsFloorHidden() const {
  cv::Mat1b wide;
  cv::erode(HiddenFloor(), wide, cv::Mat1b::ones(cv::Size(1, 1) * sheet_.grid.OddCellsIn(kNarrowestBlankM)));
  return cv::countNonZero(wide) > 0;
}

}  // namespace roadweave::condition
