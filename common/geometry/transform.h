#pragma once

#include <Eigen/Geometry>

#include "proto/geometry.pb.h"

namespace roadweave {

using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

// Rz(yaw) Ry(pitch) Rx(roll), in radians: positive pitch looks down and positive roll lifts the left side.
Eigen::Matrix3d RotationFromAngles(double roll, double pitch, double yaw);
// Roll, pitch and yaw.
Eigen::Vector3d AnglesOf(const Eigen::Matrix3d& rotation);

// A rotation vector is the axis times the angle.
Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation_vector);
Eigen::Vector3d RotationVectorOf(const Eigen::Matrix3d& rotation);

// The matrix that takes x to v.cross(x).
Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& v);

Eigen::Isometry3d MakeTransform(const Eigen::Matrix3d& rotation, const Eigen::Vector3d& translation);

// `from` at share 0 and `to` at share 1, turning and moving evenly.
Eigen::Isometry3d Interpolate(const Eigen::Isometry3d& from, const Eigen::Isometry3d& to, double share);

Eigen::Vector3d FromProto(const v1::Vector3& vector);
Eigen::Isometry3d FromProto(const v1::Transform& transform);
v1::Vector3 ToProto(const Eigen::Vector3d& vector);
v1::Transform ToProto(const Eigen::Isometry3d& transform);

}  // namespace roadweave
