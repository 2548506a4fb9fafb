#pragma once

#include <Eigen/Core>

#include "proto/rig.pb.h"

namespace roadweave::calibration {

bool LooksBack(const v1::Camera& camera);

// One camera, above the middle of the vehicle: behind the windscreen or the rear window or, if it looks down, on a boom
// at the back.
v1::Rig RigAround(v1::Camera camera, double height_m);

// Sets the angles at which the vehicle's "up" is this direction of the optical frame. Which way the camera faces cannot
// be seen from the road's plane, so it is taken to face forward, or to have the front at the top of its picture.
void LevelTo(const Eigen::Vector3d& up, v1::Camera& camera);

}  // namespace roadweave::calibration
