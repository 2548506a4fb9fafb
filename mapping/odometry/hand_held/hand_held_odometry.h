#pragma once

#include "drive/frames/camera_frames.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

// Tracks a downward camera that was carried by hand, and so may tilt, turn and move any way. Of the rig's mount only
// the height matters, which sets the scale. Adds its chains, whose keyframes have a sway, and any warnings. Returns
// false, and adds nothing, if the log or the pictures show that it was mounted on a vehicle.
bool AddHandHeldChains(const CameraFrames& frames, v1::Motion& motion);

}  // namespace roadweave::odometry
