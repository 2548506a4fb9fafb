#pragma once

#include <span>
#include <vector>

#include "mapping/odometry/downward/tracked_run.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

// Points of the road that runs of two different cameras both saw. Empty where no views overlap.
std::vector<v1::Tie> FindTies(std::span<const TrackedRun> runs);

}  // namespace roadweave::odometry
