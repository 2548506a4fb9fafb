#pragma once

#include <vector>

#include "mapping/odometry/forward/scale.h"
#include "mapping/vision/forward_view/forward_view.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry::forward {

// The links as a chain of keyframes, each with its step's covariance and a smoothed plane of the road. The camera and
// the lens are left for the caller to name.
v1::Chain AssembleChain(const std::vector<Link>& links, const Lengths& lengths, const ForwardView& view);

}  // namespace roadweave::odometry::forward
