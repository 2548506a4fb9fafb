#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::fusion::aerial {

// Road and imagery are compared in cells about as wide as a painted line.
inline constexpr double kCellM = 0.125;

// The ground from above. Columns count along the road and rows to its left.
struct Photo {
  // In any unit in which 0 is black.
  cv::Mat1f brightness;
  // From 0 to 1.
  cv::Mat1f seen;
};

// The Gaussian mean of the values that were seen.
cv::Mat1f MeanAround(const cv::Mat1f& values, const cv::Mat1f& seen, double sigma_m);

// What is left of a photo without its light: paint, kerbs, covers and small repairs, as their contrast to the ground
// beside them. Shadows, vignetting and exposure are gone, and what was not seen is 0.
cv::Mat1f MarksOf(const Photo& photo);

// Whether a photo has edges that fix its place along the road (a stop line, a dash's end) and across it (a line).
struct Marking {
  bool along = false;
  bool across = false;

  bool any() const { return along || across; }
};

Marking Classify(const Photo& photo);

}  // namespace roadweave::fusion::aerial
