#pragma once

#include <span>
#include <vector>

#include <Eigen/Geometry>

#include "drive/frames/camera_frames.h"
#include "mapping/odometry/downward/picture.h"

namespace roadweave::odometry {

// How far a rigid shift may be from the true step, in metres and in radians.
inline constexpr double kRigidShiftSigma = 0.02;

// A frame that rigid shifts over a flat road have joined to the ones before it.
struct LinkedFrame {
  double time = 0;
  Picture picture;
  Eigen::Isometry2d run_from_vehicle = Eigen::Isometry2d::Identity();
};

// At least two frames, each well apart from the last.
using Run = std::vector<LinkedFrame>;

// Much the same motion as a short `step`, `share` times as far.
Eigen::Isometry2d Stretched(const Eigen::Isometry2d& step, double share);

// Joins a camera's pictures, one for each of its frames, into runs. Pictures that are unusable, or taken from nearly
// the same place as the one before, are left out; a gap that no overlap bridges starts a new run.
std::vector<Run> LinkFrames(const CameraFrames& frames, std::span<const Picture> pictures);
// The same, while other threads decode the pictures.
std::vector<Run> LinkFrames(const CameraFrames& frames);

}  // namespace roadweave::odometry
