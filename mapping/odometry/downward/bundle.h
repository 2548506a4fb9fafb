#pragma once

#include <vector>

#include <Eigen/Geometry>

#include "common/camera/lens.h"
#include "mapping/odometry/downward/ground_view.h"
#include "mapping/odometry/downward/runs.h"
#include "mapping/odometry/downward/tracks.h"

namespace roadweave::odometry {

struct RoadPoint {
  Eigen::Vector3d position;
  PatchTrack track;
};

// A run's cameras and the points that they saw, in the chain's frame, whose z is roughly up.
struct Bundle {
  Lens lens;
  std::vector<Eigen::Isometry3d> chain_from_camera;
  std::vector<RoadPoint> points;
};

// The bundle that the run's flat shifts and the stated rig give, with its tracks triangulated.
Bundle StartBundle(const Run& run, const GroundView& view, std::vector<PatchTrack> tracks);

// The point nearest to the rays of a track.
Eigen::Vector3d Triangulate(const Bundle& bundle, const PatchTrack& track);

// The squared distance, in standard deviations, between where a point was seen and where it projects.
double SquaredMiss(const Bundle& bundle, const Eigen::Vector3d& position, const Observation& seen);

}  // namespace roadweave::odometry
