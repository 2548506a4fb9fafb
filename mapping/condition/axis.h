#pragma once

#include <optional>

#include "proto/poses.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// What an axis keeps of the pose with which the vehicle arrived at a point of it.
v1::Spot SpotOf(const v1::Pose& pose, const v1::Poses& poses);

// 1 if the vehicle mostly drove forward in the segment, and -1 if it mostly backed.
int GearOf(const v1::Poses& poses);

// The line that the rear axle followed, with a positive `reach_m` added at each end. Road that was driven again after
// backing up counts once. Empty if the vehicle hardly moved, or if its poses leap so far that they cannot be one
// segment's.
std::optional<v1::LaneAxis> AxisOf(const v1::Poses& poses, double reach_m);

}  // namespace roadweave::condition
