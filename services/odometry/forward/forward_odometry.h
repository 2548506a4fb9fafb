#pragma once

#include <vector>

#include "common/image/camera_frames.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

// How a camera that does not look down moved through a segment. Unusable frames are left out. Where tracking is lost
// for good, the chain ends and the next one starts.
std::vector<v1::Chain> TrackForward(const CameraFrames& frames);

}  // namespace roadweave::odometry
