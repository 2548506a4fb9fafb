#pragma once

#include <string>
#include <vector>

#include "drive/frames/camera_frames.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry {

struct ForwardMotion {
  // Where tracking is lost for good, a chain ends and the next one starts.
  std::vector<v1::Chain> tracked;
  // Of the sound frames between those, by the log and the rig.
  std::vector<v1::Chain> laid;
  std::vector<std::string> warnings;
};

// How a camera that does not look down moved through a segment. Unusable frames are left out.
ForwardMotion TrackForward(const CameraFrames& frames);

}  // namespace roadweave::odometry
