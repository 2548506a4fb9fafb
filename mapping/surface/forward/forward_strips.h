#pragma once

#include <vector>

#include "drive/frames/camera_frames.h"
#include "proto/motion.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction {

// The road that a camera which does not look down saw in one chain: a strip for each run in one direction, a lane wide
// to either side. The nearest view of each cell wins. The bonnet, vehicles and whatever else stands on the road are
// left out. The ribbon follows the measured ground, so the relief is 0 and marked as not measured.
std::vector<v1::Strip> BuildForwardStrips(const CameraFrames& frames, const v1::Chain& chain);

}  // namespace roadweave::reconstruction
