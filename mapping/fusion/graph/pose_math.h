#pragma once

#include <cmath>

#include <Eigen/Geometry>
#include <ceres/rotation.h>

#include "mapping/fusion/model/nodes.h"

// Geometry for factors. T is a double, or one of Ceres's dual numbers.
namespace roadweave::fusion {

template <typename T>
using Vector3 = Eigen::Matrix<T, 3, 1>;

template <typename T>
Vector3<T> PositionOf(const T* pose) {
  return {pose[kX], pose[kY], pose[kZ]};
}

// Rz(yaw) Ry(pitch) Rx(roll).
template <typename T>
Eigen::Quaternion<T> AttitudeOf(const T* pose) {
  using std::cos;
  using std::sin;
  const T cr = cos(pose[kRoll] * 0.5);
  const T sr = sin(pose[kRoll] * 0.5);
  const T cp = cos(pose[kPitch] * 0.5);
  const T sp = sin(pose[kPitch] * 0.5);
  const T cy = cos(pose[kYaw] * 0.5);
  const T sy = sin(pose[kYaw] * 0.5);
  const T cpcy = cp * cy;
  const T spsy = sp * sy;
  const T spcy = sp * cy;
  const T cpsy = cp * sy;
  return {cr * cpcy + sr * spsy, sr * cpcy - cr * spsy, cr * spcy + sr * cpsy, cr * cpsy - sr * spcy};
}

template <typename T>
Eigen::Quaternion<T> QuaternionFromVector(const T* rotation_vector) {
  Eigen::Matrix<T, 4, 1> wxyz;
  ceres::AngleAxisToQuaternion(rotation_vector, wxyz.data());
  return {wxyz[0], wxyz[1], wxyz[2], wxyz[3]};
}

// The way from one pose to the next, in the vehicle frame half way between. On an arc it points straight ahead.
template <typename T>
Vector3<T> ChordBetween(const T* from, const T* to) {
  const Vector3<T> angles = (Vector3<T>::Map(from) + Vector3<T>::Map(to)) * T(0.5);
  return AttitudeOf(angles.data()).conjugate() * (PositionOf(to) - PositionOf(from));
}

}  // namespace roadweave::fusion
