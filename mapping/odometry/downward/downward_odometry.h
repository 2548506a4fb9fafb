#pragma once

#include <span>
#include <vector>

#include "drive/frames/camera_frames.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

struct DownwardMotion {
  std::vector<v1::Chain> chains;
  // They index `chains`.
  std::vector<v1::Tie> ties;
};

// Tracks a rig's downward cameras, and ties together those whose views overlap.
DownwardMotion TrackDownward(std::span<const CameraFrames* const> cameras);

}  // namespace roadweave::odometry
