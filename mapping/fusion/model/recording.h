#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "mapping/fusion/model/chain.h"
#include "mapping/fusion/model/fixes.h"
#include "mapping/fusion/model/series.h"
#include "proto/motion.pb.h"

namespace roadweave::fusion {

// One point of the road as two cameras saw it.
struct Tie {
  struct Sighting {
    std::size_t chain = 0;
    std::size_t keyframe = 0;
    Eigen::Vector3d point;
  };

  Sighting first;
  Sighting second;
  double sigma_m = 0;
};

struct Camera {
  // As the rig states it, but for blunders that the cross-check has corrected.
  Eigen::Isometry3d vehicle_from_camera;
  bool looks_down = false;
  std::string name;
  // The focal length's, as a share; 0 if the rig does not say.
  double lens_sigma = 0;
  // The bounds of the road that a downward camera sees, in the vehicle frame and but for distortion.
  Eigen::AlignedBox2d footprint;
};

// All that was measured over a run of segments, each reading once.
struct Recording {
  Eigen::Vector3d antenna = Eigen::Vector3d::Zero();
  std::vector<Camera> cameras;

  GpsTrack gps;
  Series speed_mps;
  Series yaw_rate_radps;
  std::vector<Chain> chains;
  std::vector<Tie> ties;

  // Every time at which anything was recorded, in order.
  std::vector<double> times;

  // What the logged speed has been multiplied by.
  double speed_factor = 1;

  // Moves the fixes to another clock.
  void DelayFixes(double delay_s);
  bool HasOdometry() const { return !speed_mps.empty() || !yaw_rate_radps.empty() || !chains.empty(); }
};

// Takes motions in order of sequence, with at least one fix among them. Throws InputError if they contradict their rig.
Recording Gather(std::span<const v1::Motion* const> motions);

}  // namespace roadweave::fusion
