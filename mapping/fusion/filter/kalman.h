#pragma once

#include <span>

#include "mapping/fusion/filter/dead_reckoning.h"
#include "mapping/fusion/filter/gps_spline.h"

namespace roadweave::fusion {

struct KalmanOptions {
  // Whether the noise is learnt from the last `window` steps (AEKF), or stays as stated (EKF).
  bool adaptive = true;
  int window = 600;
  // Of the spline's pose per fix, in the order of a node's pose. The default is a cheap receiver's.
  Vector6d measurement_variance{2.5e-3, 2.5e-3, 1e-2, 6, 6, 6};
  // The antenna in the vehicle frame.
  Eigen::Vector3d antenna = Eigen::Vector3d::Zero();
};

// The filter of "Simultaneous 3D Mapping and Geolocation of Road Surface": odometry predicts, and the position and
// orientation of a B-spline through the fixes correct. Starts from the pose and variance of the first node and fills in
// the others. Step i leads to node i.
void RunKalman(std::span<const Step> steps, const GpsSpline& spline, const KalmanOptions& options,
               std::span<Node> nodes);

}  // namespace roadweave::fusion
