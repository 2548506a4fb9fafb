#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mapping/fusion/model/nodes.h"
#include "proto/poses.pb.h"

namespace roadweave::fusion {

// What must be taken out of a chain to make it true.
struct ChainCorrection {
  // True lengths over the chain's at its middle, and how that grows along it.
  double scale = 1;
  double stretch_per_m = 0;
  Eigen::Vector3d curl_per_m = Eigen::Vector3d::Zero();

  double ScaleAt(double station_m) const { return scale + stretch_per_m * station_m; }
};

// One measurement that a prior gave.
struct PriorReading {
  v1::PriorUse::Kind kind = v1::PriorUse::DEM;
  double time = 0;
  bool used = false;
};

// What a filter or the smoother makes of a recording.
struct Estimate {
  std::vector<Node> nodes;
  // One for each of the recording's cameras, and one for each of its chains.
  std::vector<Eigen::Isometry3d> vehicle_from_camera;
  std::vector<ChainCorrection> corrections;

  std::optional<double> speed_scale;
  std::optional<double> gyro_bias_radps;
  // The root mean square of the fixes' horizontal errors, as far as the drive shows them, and what they were expected
  // to be. Of several kinds of fix, these are of the most common.
  double gps_error_m = 0;
  double expected_gps_error_m = 0;
  // In order.
  std::vector<double> rejected_fix_times;
  std::vector<PriorReading> prior_readings;
  std::vector<std::string> warnings;
};

}  // namespace roadweave::fusion
