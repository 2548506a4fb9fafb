#pragma once

#include <opencv2/core/mat.hpp>

#include "drive/frames/camera_frames.h"
#include "proto/rig.pb.h"

namespace roadweave::odometry {

// What odometry keeps of a frame. All empty if the frame is unusable, or shows nothing.
struct Picture {
  // The grain at twice the tracking size, if the camera has that many pixels.
  cv::Mat1b sharp;
  // The grain at the tracking size, and at half of it.
  cv::Mat1b fine;
  cv::Mat1b coarse;
  // The plain picture, as large as `coarse`.
  cv::Mat1b brightness;

  bool empty() const { return fine.empty(); }
};

// How many times smaller than the camera's frames the pictures are tracked.
int TrackingReduction(const v1::Camera& camera);

Picture MakePicture(const CameraFrames& frames, int index);

}  // namespace roadweave::odometry
