#pragma once

#include <vector>

#include <Eigen/Core>

#include "mapping/odometry/downward/ground_view.h"
#include "mapping/odometry/downward/runs.h"

namespace roadweave::odometry {

// No two observations of a track are more frames apart than this.
inline constexpr int kMaxTrackSteps = 4;

struct Observation {
  // An index into the run.
  int frame = 0;
  Eigen::Vector2d pixel;
  Eigen::Matrix2d information;
};

// One patch of road in up to four frames. The first observation is the one that the others were matched against.
using PatchTrack = std::vector<Observation>;

// Follows the patch about a pixel into the frames before and after. It has no observation if none of them shows it.
PatchTrack FollowPatch(const Run& run, const GroundView& view, int frame, const Eigen::Vector2d& pixel);

// Tracks from grids over every frame of the run. They keep to the sun or to the shade; see light_change.h.
std::vector<PatchTrack> TrackPatches(const Run& run, const GroundView& view);

}  // namespace roadweave::odometry
