#pragma once

#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "proto/segment.pb.h"
#include "services/fusion/model/map_frame.h"

namespace roadweave::fusion {

// A GPS fix in the map frame.
struct Fix {
  double time = 0;
  Eigen::Vector2d position = Eigen::Vector2d::Zero();
  // Above sea level, whichever height the receiver gave.
  std::optional<double> height_m;
  std::optional<double> speed_mps;
  // Known if both speed and course are.
  std::optional<Eigen::Vector2d> velocity_mps;
  // How many times worse than under an open sky the satellites stood.
  double dilution = 1;
};

struct GpsTrack {
  MapFrame frame;
  // In order of time, and never empty.
  std::vector<Fix> fixes;
  // The times of those left out because no vehicle could have been there, such as at 0° N, 0° E.
  std::vector<double> impossible_times;
};

// Takes at least one fix, in order of time.
GpsTrack MakeGpsTrack(std::span<const v1::Fix* const> fixes);

// The median time between fixes.
double UsualInterval(std::span<const Fix> fixes);

}  // namespace roadweave::fusion
