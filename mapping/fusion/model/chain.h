#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "common/geometry/transform.h"
#include "proto/motion.pb.h"

namespace roadweave::fusion {

// A plane of the road in a camera's frame.
struct Ground {
  Eigen::Vector3d normal;
  double distance_m = 0;
};

// One camera's unbroken run of steps, as odometry measured them.
struct Chain {
  struct Keyframe {
    double time = 0;
    // The step that leads here; none on the first keyframe.
    Eigen::Isometry3d previous_from_current = Eigen::Isometry3d::Identity();
    Matrix6d covariance = Matrix6d::Zero();
    // The step's length along the vehicle: negative in reverse, when a lens error also curls the other way.
    double advance_m = 0;
    // How far along the chain it is, from the chain's middle.
    double station_m = 0;
  };

  // The road's directions in the camera's frame.
  struct RoadAxes {
    double time = 0;
    Eigen::Vector3d along;
    double along_sigma_rad = 0;
    std::optional<Eigen::Vector3d> up;
  };

  std::size_t camera = 0;
  bool scaled_by_speed = false;
  double scale_sigma = 0;
  double curl_sigma_per_m = 0;
  std::vector<Keyframe> keyframes;
  // The mean over the keyframes that measured it.
  std::optional<Ground> ground;
  std::vector<RoadAxes> road_axes;
  // True lengths over its own, as far as that is known before fusing.
  double expected_scale = 1;

  double start_time() const { return keyframes.front().time; }
  double end_time() const { return keyframes.back().time; }
};

// Throws InputError if the message breaks its own rules.
Chain ChainFromProto(const v1::Chain& message, const Eigen::Isometry3d& vehicle_from_camera);

// Sets the keyframes' advances and stations, which depend on the way that the camera faces.
void MeasureStations(const Eigen::Isometry3d& vehicle_from_camera, Chain& chain);

// A keyframe's step with a curl, in radians per metre about the camera's axes, taken out.
Eigen::Isometry3d Uncurled(const Chain::Keyframe& keyframe, const Eigen::Vector3d& curl_per_m);

// Several steps as one. Its errors are defined as a step's are: on the right, rotation first.
struct Span {
  Eigen::Isometry3d first_from_last = Eigen::Isometry3d::Identity();
  Matrix6d covariance = Matrix6d::Zero();
  // How it changes as more curl is taken out.
  Eigen::Matrix<double, 6, 3> change_per_curl = Eigen::Matrix<double, 6, 3>::Zero();
};

Span Compose(const Chain& chain, std::size_t first, std::size_t last, const Eigen::Vector3d& curl_per_m);

// Takes an error of this kind from the source frame to the target frame.
Matrix6d Adjoint(const Eigen::Isometry3d& target_from_source);

}  // namespace roadweave::fusion
