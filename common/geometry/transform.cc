#include "common/geometry/transform.h"

#include <cmath>

namespace roadweave {

Eigen::Matrix3d RotationFromAngles(double roll, double pitch, double yaw) {
  return (Eigen::AngleAxisd(yaw, Eigen::Vector3d::UnitZ()) * Eigen::AngleAxisd(pitch, Eigen::Vector3d::UnitY()) *
          Eigen::AngleAxisd(roll, Eigen::Vector3d::UnitX()))
      .toRotationMatrix();
}

Eigen::Vector3d AnglesOf(const Eigen::Matrix3d& rotation) {
  return {std::atan2(rotation(2, 1), rotation(2, 2)),
          std::atan2(-rotation(2, 0), std::hypot(rotation(2, 1), rotation(2, 2))),
          std::atan2(rotation(1, 0), rotation(0, 0))};
}

Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  if (angle == 0) return Eigen::Matrix3d::Identity();
  return Eigen::AngleAxisd(angle, rotation_vector / angle).toRotationMatrix();
}

Eigen::Vector3d RotationVectorOf(const Eigen::Matrix3d& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& v) {
  return Eigen::Matrix3d{{0, -v.z(), v.y()}, {v.z(), 0, -v.x()}, {-v.y(), v.x(), 0}};
}

Eigen::Isometry3d MakeTransform(const Eigen::Matrix3d& rotation, const Eigen::Vector3d& translation) {
  Eigen::Isometry3d transform = Eigen::Isometry3d::Identity();
  transform.linear() = rotation;
  transform.translation() = translation;
  return transform;
}

Eigen::Isometry3d Interpolate(const Eigen::Isometry3d& from, const Eigen::Isometry3d& to, double share) {
  const Eigen::Vector3d turn = RotationVectorOf(from.linear().transpose() * to.linear());
  return MakeTransform(from.linear() * RotationFromVector(share * turn),
                       from.translation() + share * (to.translation() - from.translation()));
}

Eigen::Vector3d FromProto(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Eigen::Isometry3d FromProto(const v1::Transform& transform) {
  return MakeTransform(RotationFromVector(FromProto(transform.rotation())), FromProto(transform.translation()));
}

v1::Vector3 ToProto(const Eigen::Vector3d& vector) {
  v1::Vector3 message;
  message.set_x(vector.x());
  message.set_y(vector.y());
  message.set_z(vector.z());
  return message;
}

v1::Transform ToProto(const Eigen::Isometry3d& transform) {
  v1::Transform message;
  *message.mutable_rotation() = ToProto(RotationVectorOf(transform.linear()));
  *message.mutable_translation() = ToProto(Eigen::Vector3d(transform.translation()));
  return message;
}

}  // namespace roadweave
