#pragma once

#include <Eigen/Geometry>

#include "proto/rig.pb.h"

namespace roadweave {

// The mount as the rig states it, from the camera's optical frame to the vehicle's.
Eigen::Isometry3d VehicleFromCamera(const v1::Camera& camera);

// Chooses the front end. A downward camera sees only road, at much the same distance everywhere; any other camera,
// whichever way it points, is treated as a forward one.
bool LooksDown(const v1::Camera& camera);

}  // namespace roadweave
