#pragma once

#include "mapping/odometry/hand_held/walk.h"

namespace roadweave::odometry {

// Bundle adjustment: refines the poses and the points together. Afterwards the camera's mean height
// is 1. Returns how far the median corner is from where its point projects, in pixels.
double AdjustWalk(Walk& walk);

}  // namespace roadweave::odometry
