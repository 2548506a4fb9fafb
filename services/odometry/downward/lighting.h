#pragma once

#include <vector>

#include "proto/motion.pb.h"
#include "services/odometry/downward/tracked_run.h"

namespace roadweave::odometry {

// A frame shows exposure * lighting * albedo, with the albedo of the usual road around it taken as 1.
struct Illumination {
  std::vector<v1::Lighting> lighting;
  // One for each frame of the run.
  std::vector<double> exposures;
};

// Separates what stands still in the picture, and what changes with the frame, from what moves with the road.
Illumination MeasureIllumination(const TrackedRun& tracked);

}  // namespace roadweave::odometry
