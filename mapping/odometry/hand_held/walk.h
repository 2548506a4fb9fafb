#pragma once

#include <map>
#include <vector>

#include <Eigen/Geometry>

#include "common/camera/lens.h"
#include "mapping/odometry/hand_held/corner_tracks.h"

namespace roadweave::odometry {

// The poses of a camera that moves freely, and the corners that it saw. The road is the plane z = 0, and the unit of
// length is the camera's height.
struct Walk {
  struct View {
    const CornerFrame* frame;
    Eigen::Isometry3d walk_from_camera;
  };

  Lens lens;
  std::vector<View> views;
  // By the corners' ids.
  std::map<int, Eigen::Vector3d> points;
};

// Rough poses, which take every corner to lie on the road. `stated_up`, in the camera's frame, only chooses between the
// two planes that fit any pair of pictures. The run must outlive the walk.
Walk StartWalk(const CornerRun& run, const Lens& lens, const Eigen::Vector3d& stated_up);

// Keeps the first view, the last, and enough between them for about a dozen to see each part of the road.
void KeepKeyframes(Walk& walk);

// The greatest distance of the camera from where it began.
double ReachOf(const Walk& walk);

}  // namespace roadweave::odometry
