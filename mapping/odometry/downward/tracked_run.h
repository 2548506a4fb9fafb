#pragma once

#include "mapping/odometry/downward/bundle.h"
#include "mapping/odometry/downward/ground_view.h"
#include "mapping/odometry/downward/runs.h"

namespace roadweave::odometry {

// A run after bundle adjustment, still with its pictures.
struct TrackedRun {
  const CameraFrames* frames;
  GroundView view;
  Run run;
  Bundle bundle;
};

}  // namespace roadweave::odometry
