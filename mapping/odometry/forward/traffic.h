#pragma once

#include <vector>

#include "mapping/odometry/forward/five_point.h"

namespace roadweave::odometry::forward {

// The pairs, less those on vehicles that keep pace with ours.
//
// Such a vehicle passes for scenery at infinity, and would drag the heading along as it weaves or takes a bend. Its
// lower part gives it away, by seeming to lie far beneath the road; the rest is what stands above that part and seems
// as far.
std::vector<RayPair> WithoutTraffic(const std::vector<RayPair>& pairs, const Step& step, double camera_height_m,
                                    double pixel_rad);

}  // namespace roadweave::odometry::forward
