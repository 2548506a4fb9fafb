#pragma once

#include "mapping/odometry/downward/bundle.h"

namespace roadweave::odometry {

// Tracks that keep to one light are short, and leave the steps noisy if the pictures are coarse or dim. This follows
// the points of an adjusted bundle one frame further, into a shadow or out of it. The light moves their grain, but
// moves it alike for some metres, so that shift is measured against the bundle and taken off. What is left steadies the
// steps without bending the chain. If it returns true, readjust the bundle.
bool ExtendAcrossShadows(const Run& run, const GroundView& view, Bundle& bundle);

}  // namespace roadweave::odometry
