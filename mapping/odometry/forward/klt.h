#pragma once

#include <vector>

#include "mapping/odometry/forward/corners.h"
#include "mapping/odometry/forward/five_point.h"

namespace roadweave::odometry::forward {

// Follows the reference frame's corners into the current one by pyramidal Lucas-Kanade, and leaves out those it loses.
//
// The near road grows by a third from one frame to the next, which a plain KLT cannot follow without bias. So each
// patch is first warped as `guess` predicts for the road, or for an upright surface.
std::vector<RayPair> TrackCorners(const Pyramid& reference, const std::vector<Corner>& corners, const Pyramid& current,
                                  const Step& guess, const ForwardView& view);

}  // namespace roadweave::odometry::forward
