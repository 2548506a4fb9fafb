#pragma once

#include <optional>

#include <Eigen/Core>

#include "mapping/fusion/aerial/photo.h"

namespace roadweave::fusion::aerial {

// An anchor is sought this many cells (10 m) each way from where the poses put it.
inline constexpr int kSearchCells = 80;
inline constexpr int kShiftsEachWay = 2 * kSearchCells + 1;

// The normalised correlation of the two photos' marks at every shift, with no shift in the middle. The imagery is
// larger than the road by kSearchCells on every side.
cv::Mat1f Correlate(const Photo& road, const Photo& imagery);

// How far an anchor must move along and across the road.
struct Shift {
  Eigen::Vector2d metres;
  // Huge along an axis of which nothing is known.
  Eigen::Matrix2d covariance_m2;
};

// Measures the peak of the correlation that lies within a few cells of `near`, on those of the wanted axes on which it
// has one. Empty if it has none, or is too weak.
std::optional<Shift> MeasurePeak(const cv::Mat1f& correlation, cv::Point near, Marking wanted, double pixel_m);

}  // namespace roadweave::fusion::aerial
