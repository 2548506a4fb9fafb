#pragma once

#include <span>
#include <vector>

#include <Eigen/Geometry>

#include "mapping/odometry/forward/travel.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry::forward {

// Chains for frames that could not be tracked: the vehicle drives forward on a flat road as its log says, with the
// camera where the rig puts it. A chain ends where the log is silent, and a mere standstill gives none.
std::vector<v1::Chain> LayChains(std::span<const double> times, const Travel& travel,
                                 const Eigen::Isometry3d& vehicle_from_camera);

}  // namespace roadweave::odometry::forward
