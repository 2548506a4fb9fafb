#pragma once

#include <vector>

#include <opencv2/core/types.hpp>

#include "drive/frames/camera_frames.h"

namespace roadweave::odometry {

struct Corner {
  // The same in every frame that shows it.
  int id = 0;
  cv::Point2f pixel;
  // The mean grey level around it.
  float brightness = 0;
};

struct CornerFrame {
  double time = 0;
  // In order of their ids.
  std::vector<Corner> corners;
};

// Frames each of which shares corners with the one before.
using CornerRun = std::vector<CornerFrame>;

// Follows corners of the road from frame to frame, in pictures `reduction` times smaller, assuming nothing of the
// camera's motion but that neighbouring frames mostly overlap. Corners that do not move with the road, such as those of
// a reflection or a foot, are dropped. A frame that cannot be followed is left out.
std::vector<CornerRun> FollowCorners(const CameraFrames& frames, int reduction);

// Calls `visit` with both sightings of each corner that two frames share.
template <typename Visit>
void ForSharedCorners(const CornerFrame& first, const CornerFrame& second, Visit visit) {
  auto other = second.corners.begin();
  for (const Corner& corner : first.corners) {
    while (other != second.corners.end() && other->id < corner.id) ++other;
    if (other != second.corners.end() && other->id == corner.id) visit(corner, *other);
  }
}

}  // namespace roadweave::odometry
