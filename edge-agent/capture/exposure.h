#pragma once

#include <optional>

namespace roadweave::agent {

struct Exposure {
  double time_s = 0.0005;
  // From 0 for the camera's least gain to 1 for its most.
  double gain_share = 0;
};

// The longest exposure in which the road moves no more than the given blur.
double LongestExposureS(double max_blur_m, double speed_mps);

// One step toward a well lit picture. It lengthens the exposure before it adds gain, which brings noise, and never
// exceeds the longest. `brightness` is the mean of a new picture, if there is one, from 0 to 255.
Exposure NextExposure(Exposure last, std::optional<double> brightness, double longest_s);

}  // namespace roadweave::agent
