#pragma once

#include <span>
#include <vector>

#include "mapping/condition/sheet.h"

namespace roadweave::condition {

// Collects the parts of a lane that were measured poorly, and why.
class PoorSpans {
 public:
  void Add(v1::QualityReason reason, double from_m, double to_m);
  // Where a strip's frames were dark, washed out or blurred, or were not tracked.
  void AddFrames(const reconstruction::PlacedStrip& placed, const Lane& lane);
  // Where much of what a downward camera saw was in too few frames, or has no heights that are `trusted`.
  void AddHeights(const Sheet& sheet, const cv::Mat1b& trusted);

  // Those of one reason do not touch one another.
  std::vector<v1::Survey::PoorSpan> Merged() const;

 private:
  std::vector<v1::Survey::PoorSpan> spans_;
};

// The middles of the patches that have no measured heights and could hide a pothole, as water does. Paint aside.
std::vector<LanePoint> BlindPatchesOf(const Sheet& sheet);

}  // namespace roadweave::condition
