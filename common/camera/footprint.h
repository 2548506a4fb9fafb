#pragma once

#include "proto/rig.pb.h"

namespace roadweave {

// The length of road, along the direction of travel, that one picture of a downward camera shows.
double ImageLengthM(const v1::Camera& camera);

// The size of a pixel on the road: under a downward camera, or on the nearest road that any other camera sees.
double PixelSizeM(const v1::Camera& camera);

}  // namespace roadweave
