#include "mapping/fusion/model/chain.h"

#include "common/base/input_error.h"

namespace roadweave::fusion {
namespace {

std::optional<Ground> MeanGround(const v1::Chain& message) {
  Ground sum{Eigen::Vector3d::Zero()};
  int count = 0;
  for (const v1::Keyframe& keyframe : message.keyframes()) {
    if (!keyframe.has_ground_normal()) continue;
    sum.normal += FromProto(keyframe.ground_normal());
    sum.distance_m += keyframe.ground_distance_m();
    ++count;
  }
  if (count == 0) return std::nullopt;
  return Ground{sum.normal.normalized(), sum.distance_m / count};
}

Chain::Keyframe StepBetween(const v1::Keyframe& previous, const v1::Keyframe& current) {
  const bool in_order = current.time() > previous.time();
  if (!in_order || current.step_covariance_size() != Matrix6d::SizeAtCompileTime) {
    throw InputError("the keyframe at {:.3f} is out of order or has no covariance; track it again", current.time());
  }
  Chain::Keyframe keyframe{.time = current.time(),
                           .previous_from_current = FromProto(previous.chain_from_camera()).inverse() *
                                                    FromProto(current.chain_from_camera()),
                           .covariance = Matrix6d::Map(current.step_covariance().data())};
  if (!keyframe.previous_from_current.matrix().allFinite() || !keyframe.covariance.allFinite()) {
    throw InputError("the keyframe at {:.3f} holds a value that is no number; track it again", current.time());
  }
  return keyframe;
}

}  // namespace

Chain ChainFromProto(const v1::Chain& message, const Eigen::Isometry3d& vehicle_from_camera) {
  if (message.keyframes_size() < 2) throw InputError("a chain has fewer than two keyframes; track its segment again");
  Chain chain{.camera = message.camera(),
              .scaled_by_speed = message.scale() == v1::Chain::MEASURED_SPEED,
              .scale_sigma = message.scale_sigma(),
              .curl_sigma_per_m = message.curl_sigma_per_m(),
              .keyframes = {{.time = message.keyframes(0).time()}},
              .ground = MeanGround(message)};
  chain.keyframes.reserve(message.keyframes_size());
  for (int i = 1; i < message.keyframes_size(); ++i) {
    chain.keyframes.push_back(StepBetween(message.keyframes(i - 1), message.keyframes(i)));
  }
  MeasureStations(vehicle_from_camera, chain);
  for (const v1::RoadAxes& axes : message.road_axes()) {
    chain.road_axes.push_back({axes.time(), FromProto(axes.along()), axes.along_sigma_rad(),
                               axes.has_up() ? std::optional(FromProto(axes.up())) : std::nullopt});
  }
  return chain;
}

void MeasureStations(const Eigen::Isometry3d& vehicle_from_camera, Chain& chain) {
  const Eigen::Vector3d forward = vehicle_from_camera.linear().row(0);
  double station_m = 0;
  for (Chain::Keyframe& keyframe : chain.keyframes) {
    keyframe.advance_m = forward.dot(keyframe.previous_from_current.translation());
    keyframe.station_m = station_m += keyframe.advance_m;
  }
  for (Chain::Keyframe& keyframe : chain.keyframes) keyframe.station_m -= station_m / 2;
}

Eigen::Isometry3d Uncurled(const Chain::Keyframe& keyframe, const Eigen::Vector3d& curl_per_m) {
  // Half before and half after, as on an arc, so that the direction of travel in the camera's frame stays as it is.
  const Eigen::Isometry3d half(RotationFromVector(-keyframe.advance_m / 2 * curl_per_m));
  return half * keyframe.previous_from_current * half;
}

Span Compose(const Chain& chain, std::size_t first, std::size_t last, const Eigen::Vector3d& curl_per_m) {
  Span span;
  for (std::size_t i = first + 1; i <= last; ++i) {
    const Chain::Keyframe& keyframe = chain.keyframes[i];
    const Eigen::Isometry3d step = Uncurled(keyframe, curl_per_m);
    const Matrix6d carry = Adjoint(step.inverse());
    span.first_from_last = span.first_from_last * step;
    span.covariance = carry * span.covariance * carry.transpose() + keyframe.covariance;
    span.change_per_curl.topRows<3>().diagonal().array() -= keyframe.advance_m / 2;
    span.change_per_curl = carry * span.change_per_curl;
    span.change_per_curl.topRows<3>().diagonal().array() -= keyframe.advance_m / 2;
  }
  return span;
}

Matrix6d Adjoint(const Eigen::Isometry3d& target_from_source) {
  const Eigen::Matrix3d rotation = target_from_source.linear();
  Matrix6d adjoint;
  adjoint << rotation, Eigen::Matrix3d::Zero(), CrossMatrix(target_from_source.translation()) * rotation, rotation;
  return adjoint;
}

}  // namespace roadweave::fusion
