#pragma once

#include <cstddef>
#include <optional>

#include <Eigen/Core>

#include "proto/poses.pb.h"

namespace roadweave::fusion {

struct Measured {
  double value = 0;
  double sigma = 0;
};

// At one time, one point that moves with the vehicle lay at a known place on Earth. This is how a front end, such as a
// match to aerial imagery or to another drive, feeds the smoother. Placements are followed as tightly as they ask, and
// the GPS bias takes up the difference; one that contradicts the others is dropped and counted.
struct Placement {
  // The heading under which it is counted in the report.
  v1::PriorUse::Kind kind = v1::PriorUse::AERIAL;
  double time = 0;

  // In the vehicle frame or, if a camera is named, in that camera's frame at the scale of its chain. Fusion estimates
  // mounts and scales afresh, so only the second holds a point of a strip to the millimetre.
  Eigen::Vector3d point = Eigen::Vector3d::Zero();
  std::optional<std::size_t> camera;

  double lat = 0;
  double lon = 0;
  // Of east and north. It may be huge along an axis of which nothing is known.
  Eigen::Matrix2d covariance_m2 = Eigen::Matrix2d::Identity();
  // The point's, above sea level.
  std::optional<Measured> height_m;
  // The vehicle's, clockwise from true north.
  std::optional<Measured> heading_deg;
};

// The covariance of a place that is known along and across a bearing, which is clockwise from true north.
Eigen::Matrix2d AlongAndAcross(double bearing_deg, double along_sigma_m, double across_sigma_m);

}  // namespace roadweave::fusion
