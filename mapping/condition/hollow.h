#pragma once

#include "mapping/condition/basin.h"
#include "mapping/condition/sheet.h"

namespace roadweave::condition {

// The smallest that ASTM D6433 counts.
inline constexpr double kShallowestM = 0.013;
inline constexpr double kSmallestDiameterM = 0.1;
// Under water the depth is unknown, so a bank that stands clear of the surface's texture is enough.
inline constexpr double kLowestBankM = 0.006;
// The rim is drawn at this depth, clear of the surface's texture.
inline constexpr double kRimDepthM = 0.003;

// Wide patches in which most heights were filled in, as they are under water.
cv::Mat1b BlankCells(const Sheet& sheet);

// A hollow, and how far each cell of a box around it lies below the sound road; 0 where that is not known.
class Hollow {
 public:
  Hollow(const Sheet& sheet, const cv::Mat1b& blank, cv::Rect around);

  double depth_m() const { return depth_m_; }
  cv::Point deepest() const { return deepest_ + box_.tl(); }
  // On the sheet, around all that is this deep and joined to the deepest place. Blank cells may be, and count.
  cv::Rect BoxBelow(double depth_m) const;

  // Whether most of the contours between two depths run along a wall. A cell holds contours in proportion to its slope,
  // so a shelf of gravel counts for little.
  bool IsWallBetween(double top_m, double bottom_m) const;

  bool IsPothole() const;

  Basin Measure(const Lane& lane) const;

  void Fill(const cv::Mat1f& heights_m) const;

 private:
  cv::Mat1b JoinedToDeepest(cv::Mat1b cells) const;
  cv::Mat1b Below(double depth_m) const { return JoinedToDeepest(depths_m_ > depth_m); }

  // Of the widest circle that fits in, once the narrow gaps that a stone or a tuft of grass leaves are closed.
  double DiameterOf(const cv::Mat1b& cells) const;

  bool IsPartlySeen() const;
  cv::Mat1b HiddenFloor() const;
  // A blank wall, as in shadow, is narrow, and hides no depth.
  bool IsFloorHidden() const;

  const Sheet& sheet_;
  cv::Rect box_;
  cv::Mat1f depths_m_;
  cv::Mat1b known_;
  cv::Mat1b blank_;
  double depth_m_ = 0;
  cv::Point deepest_;
};

}  // namespace roadweave::condition
