#pragma once

#include <vector>

#include "mapping/odometry/downward/bundle.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

// The keyframes of an adjusted bundle: each with its pose, the covariance of its step, and its ground plane.
std::vector<v1::Keyframe> KeyframesOf(const Run& run, const GroundView& view, const Bundle& bundle);

}  // namespace roadweave::odometry
