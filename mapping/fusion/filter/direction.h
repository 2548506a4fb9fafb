#pragma once

#include <optional>
#include <span>
#include <vector>

namespace roadweave::fusion {

// What is known of the way from one node to the next before its direction is.
struct Leg {
  double duration_s = 0;
  // Never negative.
  double distance_m = 0;
  // By the gyro, or 0.
  double turn_rad = 0;
  // The way that GPS saw the antenna move, anticlockwise from the map's x axis.
  std::optional<double> course_rad;
  // Known if a camera watched, or the speed has a sign.
  std::optional<bool> reversing;
};

// Which legs were driven in reverse. A vehicle changes gear only when it is all but standing, and has done so if its
// course swings about while its gyro says that it did not turn.
std::vector<bool> FindReversing(std::span<const Leg> legs);

}  // namespace roadweave::fusion
