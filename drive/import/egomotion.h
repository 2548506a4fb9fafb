#pragma once

#include <optional>
#include <span>
#include <vector>

#include "drive/import/flow.h"
#include "proto/rig.pb.h"

namespace roadweave::importing {

// How a forward camera moved between two pictures.
struct Stride {
  double from_s = 0;
  double to_s = 0;
  // To the left, about the vehicle's vertical.
  double turn_rad = 0;
  // Of travel, in the optical frame half way. Empty at rest.
  std::optional<Eigen::Vector3d> direction;
  // By the camera's height over the road. Empty if the road shows too little texture.
  std::optional<double> length_m;
  // It went against `direction`: the scene shrank toward that point instead of flowing out of it.
  bool is_backward = false;
};

// One for each flow that can be explained. The camera's angles need only be right to some 20 degrees.
std::vector<Stride> FindStrides(std::span<const Flow> flows, const v1::Camera& camera);

// Turns the camera round if the vehicle would otherwise have driven mostly in reverse. False if it did not.
bool FaceTravel(std::span<const Stride> strides, v1::Camera& camera);

// Turns the camera so that the vehicle's straight travel is ahead. False if it hardly drove straight.
bool AimAlongTravel(std::span<const Stride> strides, v1::Camera& camera);

}  // namespace roadweave::importing
