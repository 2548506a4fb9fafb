#pragma once

#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "mapping/fusion/model/map_frame.h"
#include "proto/segment.pb.h"

namespace roadweave::fusion {

// The horizontal error of a consumer receiver. Their data sheets give a median of 2.5 m.
inline constexpr double kUsualAccuracyM = 3;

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
  v1::Fix::Quality quality = v1::Fix::UNSTATED;
  // The root mean square of the horizontal error that is expected before the drive is looked at.
  double accuracy_m = kUsualAccuracyM;
};

struct GpsTrack {
  MapFrame frame;
  // In order of time, and never empty.
  std::vector<Fix> fixes;
  // The times of those left out because no vehicle could have been there, such as at 0° N, 0° E.
  std::vector<double> impossible_times;
  // How much later than logged the fixes' times are, to put them on the other sensors' clock.
  double delay_s = 0;
};

// Takes at least one fix, in order of time.
GpsTrack MakeGpsTrack(std::span<const v1::Fix* const> fixes, const v1::Rig& rig);

// The median time between fixes.
double UsualInterval(std::span<const Fix> fixes);

}  // namespace roadweave::fusion
