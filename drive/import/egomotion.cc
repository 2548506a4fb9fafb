#include "drive/import/egomotion.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

#include "common/base/median.h"
#include "common/camera/lens.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::importing {
namespace {

using Eigen::Vector3d;

constexpr std::size_t kFewestPoints = 25;
// About half a pixel.
constexpr double kNoiseRad = 7e-4;

struct RayPair {
  Vector3d before;
  Vector3d after;
};

// The later camera in the earlier one's frame, at a distance of 1.
struct Relative {
  Eigen::Matrix3d rotation;
  Vector3d direction;

  // Both rays and the direction of travel lie in one plane. This is what scales their triple product to an angle.
  double Leverage(const Vector3d& before, const Vector3d& after) const {
    return std::sqrt(direction.cross(before).squaredNorm() + direction.cross(after).squaredNorm()) + 1e-3;
  }
  double MissRad(const RayPair& rays) const {
    const Vector3d after = rotation * rays.after;
    return direction.dot(rays.before.cross(after)) / Leverage(rays.before, after);
  }
};

// Gauss-Newton, with a loss that narrows until other traffic has no say. A vehicle goes nearly where it points, so
// there is always a good start and no need to sample.
Relative FitRelative(std::span<const RayPair> pairs, const Vector3d& ahead) {
  constexpr int kSteps = 16;
  constexpr double kFirstScaleRad = 0.05;
  Relative fit{Eigen::Matrix3d::Identity(), ahead};
  for (int step = 0; step < kSteps; ++step) {
    const double scale_rad = std::max(kNoiseRad, std::ldexp(kFirstScaleRad, -step));
    const Vector3d across = fit.direction.unitOrthogonal();
    const Vector3d other = fit.direction.cross(across);
    Eigen::Matrix<double, 5, 5> normal = 1e-9 * Eigen::Matrix<double, 5, 5>::Identity();
    Eigen::Vector<double, 5> gradient = Eigen::Vector<double, 5>::Zero();
    for (const RayPair& rays : pairs) {
      const Vector3d after = fit.rotation * rays.after;
      const Vector3d plane = rays.before.cross(after);
      const double leverage = fit.Leverage(rays.before, after);
      const double miss_rad = fit.direction.dot(plane) / leverage;
      Eigen::Vector<double, 5> slope;
      slope << after.cross(fit.direction.cross(rays.before)), across.dot(plane), other.dot(plane);
      slope /= leverage;
      const double weight = 1 / std::pow(1 + std::pow(miss_rad / scale_rad, 2), 2);
      normal += weight * slope * slope.transpose();
      gradient += weight * miss_rad * slope;
    }
    // Until the rotation is roughly right, it would be taken for a move to the side.
    constexpr int kStepsOfRotationAlone = 2;
    if (step < kStepsOfRotationAlone) normal.diagonal().tail<2>().array() += 1e6;
    const Eigen::Vector<double, 5> change = -normal.ldlt().solve(gradient);
    fit.rotation = RotationFromVector(change.head<3>()) * fit.rotation;
    fit.direction = (fit.direction + change(3) * across + change(4) * other).normalized();
  }
  return fit;
}

// Points in the lane ahead lie on the road, so their depth below the camera tells the length of the step.
std::optional<double> LengthByRoad(std::span<const RayPair> pairs, const Relative& fit, const v1::Camera& camera) {
  constexpr double kFarthestM = 25;
  constexpr double kMostAsideM = 3;
  constexpr std::size_t kFewestOnRoad = 5;
  const Eigen::Matrix3d vehicle_from_optical = VehicleFromCamera(camera).linear();
  std::vector<double> lengths_m;
  for (const RayPair& rays : pairs) {
    const Vector3d ray = vehicle_from_optical * rays.before;
    const double range_m = camera.position().z() / -ray.z();
    if (range_m <= 0 || range_m > kFarthestM || std::abs(range_m * ray.y()) > kMostAsideM) continue;
    const Vector3d after = fit.rotation * rays.after;
    lengths_m.push_back(range_m * rays.before.cross(after).norm() / (fit.direction.cross(after).norm() + 1e-9));
  }
  return lengths_m.size() < kFewestOnRoad ? std::nullopt : std::optional(Median(lengths_m));
}

std::optional<Stride> FindStride(const Flow& flow, const v1::Camera& camera) {
  // The bonnet, reflections and a burnt-in date do not move at all.
  constexpr double kStillRad = 2 * kNoiseRad;
  constexpr double kMostSwerveDeg = 40;
  if (flow.before.size() < kFewestPoints) return std::nullopt;
  const Lens lens = FromProto(camera.lens());
  std::vector<RayPair> pairs;
  for (std::size_t i = 0; i < flow.before.size(); ++i) {
    const RayPair rays{lens.RayOf(flow.before[i]).normalized(), lens.RayOf(flow.after[i]).normalized()};
    if ((rays.before - rays.after).norm() > kStillRad) pairs.push_back(rays);
  }
  if (4 * pairs.size() < flow.before.size()) return Stride{.from_s = flow.from_s, .to_s = flow.to_s, .length_m = 0};

  const Eigen::Matrix3d vehicle_from_optical = VehicleFromCamera(camera).linear();
  const Vector3d ahead = vehicle_from_optical.row(0);
  const Relative fit = FitRelative(pairs, ahead);
  const std::size_t moving = pairs.size();
  std::erase_if(pairs, [&](const RayPair& rays) { return std::abs(fit.MissRad(rays)) > 2 * kNoiseRad; });
  const bool sound = pairs.size() >= std::max(kFewestPoints, moving / 3) &&
                     fit.direction.dot(ahead) > std::cos(Radians(kMostSwerveDeg));
  if (!sound) return std::nullopt;
  const Vector3d turn = RotationVectorOf(fit.rotation);
  const auto shrinks = [&](const RayPair& rays) {
    return fit.direction.dot(fit.rotation * rays.after - rays.before) > 0;
  };
  const bool is_backward = 2 * std::ranges::count_if(pairs, shrinks) > std::ssize(pairs);
  return Stride{flow.from_s,
                flow.to_s,
                (vehicle_from_optical * turn).z(),
                RotationFromVector(-turn / 2) * fit.direction,
                LengthByRoad(pairs, fit, camera),
                is_backward};
}

}  // namespace

std::vector<Stride> FindStrides(std::span<const Flow> flows, const v1::Camera& camera) {
  std::vector<Stride> strides;
  for (const Flow& flow : flows) {
    if (const std::optional<Stride> stride = FindStride(flow, camera)) strides.push_back(*stride);
  }
  return strides;
}

bool FaceTravel(std::span<const Stride> strides, v1::Camera& camera) {
  constexpr int kFewestStrides = 10;
  const auto moving = std::ranges::count_if(strides, [](const Stride& stride) { return stride.direction.has_value(); });
  if (moving < kFewestStrides || 3 * std::ranges::count_if(strides, &Stride::is_backward) < 2 * moving) return false;
  camera.set_yaw_deg(camera.yaw_deg() + (camera.yaw_deg() > 90 ? -180 : 180));
  return true;
}

bool AimAlongTravel(std::span<const Stride> strides, v1::Camera& camera) {
  // In a turn, a camera ahead of the rear axle also moves sideways.
  constexpr double kStraightDps = 3;
  constexpr std::size_t kFewestStrides = 10;
  v1::Camera rolled;
  rolled.set_roll_deg(camera.roll_deg());
  const Eigen::Matrix3d level_from_optical = VehicleFromCamera(rolled).linear();
  std::vector<double> pitches;
  std::vector<double> yaw_changes;
  for (const Stride& stride : strides) {
    if (!stride.direction || std::abs(Degrees(stride.turn_rad)) > kStraightDps * (stride.to_s - stride.from_s))
      continue;
    // Travel is (cos yaw cos pitch, -sin yaw, cos yaw sin pitch) there.
    const Vector3d travel = level_from_optical * *stride.direction;
    const double facing = std::copysign(1.0, travel.x());
    pitches.push_back(std::atan2(facing * travel.z(), facing * travel.x()));
    yaw_changes.push_back(
        WrapAngle(std::atan2(-travel.y(), facing * std::hypot(travel.x(), travel.z())) - Radians(camera.yaw_deg())));
  }
  if (pitches.size() < kFewestStrides) return false;
  camera.set_pitch_deg(Degrees(Median(pitches)));
  camera.set_yaw_deg(camera.yaw_deg() + Degrees(Median(yaw_changes)));
  return true;
}

}  // namespace roadweave::importing
