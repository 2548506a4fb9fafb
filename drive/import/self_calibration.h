#pragma once

#include <optional>
#include <span>

#include "drive/import/flow.h"
#include "drive/path.h"
#include "proto/rig.pb.h"

namespace roadweave::importing {

struct Unknowns {
  bool focal_length = false;
  bool angles = false;
  bool start_time = false;
};

struct SelfCalibration {
  // Of one camera. What could not be estimated is as it was stated.
  v1::Rig rig;
  std::optional<double> start_time;
  Unknowns found;
  // Of the focal length, also if it was too large for that to count as found. 0 if there was no estimate.
  double focal_sigma_share = 0;
  // How well the camera's motion fits the track's from that start, as in Agreement.
  double evidence = 0;
};

// Estimates what is unknown of a forward camera from a drive. Pitch and yaw, even 180 degrees of it, follow from the
// point out of which the scene flows, the start from when the camera's turns and speeds match the track's, and the
// focal length from the size of those turns.
SelfCalibration CalibrateByDrive(std::span<const Flow> flows, const drive::Path& path, const v1::Rig& stated,
                                 std::optional<double> stated_start, Unknowns unknowns);

}  // namespace roadweave::importing
