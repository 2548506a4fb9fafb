#pragma once

#include <vector>

#include "drive/frames/camera_frames.h"
#include "proto/motion.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction {

// The colour and dense relief that a downward camera's chain saw: one strip for each direction in which it moved.
std::vector<v1::Strip> BuildDownwardStrips(const CameraFrames& frames, const v1::Chain& chain);

}  // namespace roadweave::reconstruction
