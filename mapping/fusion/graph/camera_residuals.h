#pragma once

#include "mapping/fusion/graph/pose_math.h"

// What a camera's measurements say of the states. Besides the nodes' poses these are
//   a mount: a rotation vector that turns the stated mount about the vehicle's axes, then the camera's position;
//   a chain's correction: the curl per metre about the camera's axes, then the scale, then its growth per metre.
namespace roadweave::fusion {

inline constexpr int kScale = 3;
inline constexpr int kStretch = 4;

template <typename T>
T ScaleAt(const T* correction, double station_m) {
  return correction[kScale] + correction[kStretch] * station_m;
}

// The motion of a camera between two nodes.
struct SpanFactor {
  template <typename T>
  bool operator()(const T* from, const T* to, const T* mount, const T* correction, T* residual) const {
    const Eigen::Quaternion<T> vehicle_from_camera = QuaternionFromVector(mount) * stated_mount.cast<T>();
    const Eigen::Quaternion<T> map_from_first = AttitudeOf(from);
    const Eigen::Quaternion<T> map_from_last = AttitudeOf(to);
    const Vector3<T> shift =
        PositionOf(to) - PositionOf(from) + map_from_last * PositionOf(mount) - map_from_first * PositionOf(mount);
    const Eigen::Quaternion<T> measured_from_map =
        (map_from_first * vehicle_from_camera * first_from_last.cast<T>()).conjugate();

    Eigen::Matrix<T, 6, 1> error;
    const Eigen::Quaternion<T> turn = measured_from_map * map_from_last * vehicle_from_camera;
    error << turn.vec() * T(turn.w() < 0.0 ? -2 : 2),
        measured_from_map * shift / ScaleAt(correction, station_m) - shift_in_last;
    error -= change_per_curl.lazyProduct(Vector3<T>::Map(correction) - curl_per_m);
    Eigen::Matrix<T, 6, 1>::Map(residual) = whitening.lazyProduct(error);
    return true;
  }

  Eigen::Quaterniond stated_mount;
  Eigen::Quaterniond first_from_last;
  Eigen::Vector3d shift_in_last;
  double station_m;
  // The curl that was taken out of the measurement already, and what taking out more would do.
  Eigen::Vector3d curl_per_m;
  Eigen::Matrix<double, 6, 3> change_per_curl;
  Matrix6d whitening;
};

// On average the road is the plane z = 0 of the vehicle frame.
struct GroundFactor {
  template <typename T>
  bool operator()(const T* mount, const T* correction, T* residual) const {
    const Vector3<T> up = QuaternionFromVector(mount) * stated_up.cast<T>();
    residual[0] = up.x() / pitch_sigma_rad;
    residual[1] = up.y() / roll_sigma_rad;
    residual[2] = (correction[kScale] * distance_m - mount[kZ]) / sigma_m;
    return true;
  }

  // The road's normal in the vehicle frame, were the mount as stated.
  Eigen::Vector3d stated_up;
  double distance_m;
  double pitch_sigma_rad;
  double roll_sigma_rad;
  double sigma_m;
};

// Two cameras put one point of the road in the same place.
struct TieFactor {
  struct Sighting {
    template <typename T>
    Vector3<T> Place(const T* pose, const T* mount, const T* correction) const {
      const Vector3<T> from_camera = QuaternionFromVector(mount) * offset.cast<T>() * ScaleAt(correction, station_m);
      return AttitudeOf(pose) * (from_camera + PositionOf(mount)) + PositionOf(pose);
    }

    std::size_t node;
    // From the camera at that node to the point, at the chain's scale, along the vehicle's axes were the mount as
    // stated.
    Eigen::Vector3d offset;
    double station_m;
  };

  // Each camera's sighting is given from a node of its own.
  template <typename T>
  bool operator()(const T* first_pose, const T* second_pose, const T* first_mount, const T* second_mount,
                  const T* first_correction, const T* second_correction, T* residual) const {
    Vector3<T>::Map(residual) = (first.Place(first_pose, first_mount, first_correction) -
                                 second.Place(second_pose, second_mount, second_correction)) /
                                sigma_m;
    return true;
  }

  // Or both from the same node, which Ceres does not allow to be named twice.
  template <typename T>
  bool operator()(const T* pose, const T* first_mount, const T* second_mount, const T* first_correction,
                  const T* second_correction, T* residual) const {
    return (*this)(pose, pose, first_mount, second_mount, first_correction, second_correction, residual);
  }

  Sighting first;
  Sighting second;
  double sigma_m;
};

}  // namespace roadweave::fusion
