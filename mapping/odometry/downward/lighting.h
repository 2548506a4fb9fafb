#pragma once

#include <vector>

#include "mapping/odometry/downward/tracked_run.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

// A frame shows exposure * lighting * albedo, with the albedo of the usual road around it taken as 1.
struct Illumination {
  std::vector<v1::Lighting> lighting;
  // One for each frame of the run.
  std::vector<double> exposures;
};

// What stands still in the picture, and what changes with the frame, are separated from what moves with the road. That
// takes two steps. The first does not read the run's bundle, and so can run while that is adjusted.
struct StillLight {
  std::vector<v1::Lighting> lighting;
  // For each frame of the run: its brightness against the run's mean picture, and a coarse picture less the lighting.
  std::vector<double> levels;
  std::vector<cv::Mat1f> unlit_blocks;
};
StillLight MeasureStillLight(const TrackedRun& tracked);
Illumination WithExposures(const StillLight& light, const Bundle& bundle);

}  // namespace roadweave::odometry
