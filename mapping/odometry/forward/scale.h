#pragma once

#include <optional>
#include <vector>

#include "mapping/odometry/forward/step.h"
#include "proto/motion.pb.h"

namespace roadweave::odometry::forward {

struct Lengths {
  // For each link; negative in reverse.
  std::vector<Estimate> of_link_m;
  v1::Chain::Scale scale = v1::Chain::CAMERA_HEIGHT;
  double scale_sigma = 0;
  // At that scale. It is the rig's, unless the road and the speed together show that to be wrong.
  double camera_height_m = 0;
  // Neither the road nor the log measured the scale well.
  bool is_guessed = false;
};

// Weighs the three witnesses of each step's length. The corners tie each step to the one before, which smooths the
// odometer's rounding and bridges a hidden road. The camera's height sets the overall scale if enough road was seen,
// and else the log. Empty if neither was measured.
std::optional<Lengths> SolveLengths(const std::vector<Link>& links, double camera_height_m);

// chain_from_camera for each link.
std::vector<Eigen::Isometry3d> PosesOf(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m);

// A patch of road, in the chain's frame.
struct RoadPatch {
  Eigen::Vector3d centre;
  Eigen::Vector3d normal;
};

// The patch that a link's camera saw, if it was this far from its plane. Empty where the step did not measure the road.
std::optional<RoadPatch> PatchOf(const Link& link, double distance_m, const Eigen::Isometry3d& chain_from_camera);

// How high the camera was when it passed over a patch. Unlike its distance from the patch's plane when it saw it, that
// is the same on a crest and in a dip.
double PassingHeight(const RoadPatch& patch, const std::vector<Eigen::Isometry3d>& poses);

}  // namespace roadweave::odometry::forward
