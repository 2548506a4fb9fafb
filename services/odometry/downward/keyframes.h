#pragma once

#include <vector>

#include "proto/motion.pb.h"
#include "services/odometry/downward/bundle.h"

namespace roadweave::odometry {

// The keyframes of an adjusted bundle: each with its pose, the covariance of its step, and its ground plane.
std::vector<v1::Keyframe> KeyframesOf(const Run& run, const GroundView& view, const Bundle& bundle);

}  // namespace roadweave::odometry
