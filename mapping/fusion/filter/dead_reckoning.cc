#include "mapping/fusion/filter/dead_reckoning.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "mapping/fusion/filter/direction.h"

namespace roadweave::fusion {
namespace {

// The filter has no states for errors that last, such as a scale or a mount. It takes each for a random walk that grows
// as large over this distance.
constexpr double kLastingErrorM = 50;
constexpr double kLengthErrorShare = 0.02;
// Below this speed a GPS course is mostly noise.
constexpr double kLeastCourseMps = 1;

// The vehicle's motion from the chain's first keyframe to each of the nodes that it spans.
std::vector<Eigen::Isometry3d> LayOut(const Chain& chain, std::span<const Node> nodes,
                                      const Eigen::Isometry3d& vehicle_from_camera) {
  std::vector<Eigen::Isometry3d> poses;
  Eigen::Isometry3d previous = vehicle_from_camera;
  for (std::size_t k = 1; k < chain.keyframes.size(); ++k) {
    Eigen::Isometry3d step = chain.keyframes[k].previous_from_current;
    step.translation() *= chain.expected_scale;
    const Eigen::Isometry3d current = previous * step;
    const double start_time = chain.keyframes[k - 1].time;
    const double end_time = chain.keyframes[k].time;
    while (nodes[poses.size()].time <= end_time) {
      const double share = (nodes[poses.size()].time - start_time) / (end_time - start_time);
      poses.push_back(Interpolate(previous, current, share) * vehicle_from_camera.inverse());
    }
    previous = current;
  }
  return poses;
}

Step CameraStep(const Eigen::Isometry3d& previous_from_current, const Matrix6d& covariance, double curl_sigma_per_m) {
  const double reach_m2 = kLastingErrorM * previous_from_current.translation().norm();
  Step step{previous_from_current, covariance, previous_from_current.translation().x() < 0};
  step.covariance.diagonal().head<3>().array() += std::pow(curl_sigma_per_m, 2) * reach_m2;
  step.covariance.diagonal().tail<3>().array() += std::pow(kLengthErrorShare, 2) * reach_m2;
  return step;
}

// Where chains overlap, the surest step counts.
std::vector<std::optional<Step>> CameraSteps(const Recording& recording, std::span<const Node> nodes) {
  std::vector<std::optional<Step>> steps(nodes.size());
  for (const Chain& chain : recording.chains) {
    const Eigen::Isometry3d& mount = recording.cameras[chain.camera].vehicle_from_camera;
    const std::vector<Anchor> anchors = AnchorsOf(chain, nodes);
    const std::size_t first = anchors.front().node;
    const std::vector<Eigen::Isometry3d> poses = LayOut(chain, nodes.subspan(first), mount);
    for (std::size_t a = 1; a < anchors.size(); ++a) {
      const Span span = Compose(chain, anchors[a - 1].keyframe, anchors[a].keyframe, Eigen::Vector3d::Zero());
      const Matrix6d covariance =
          Adjoint(mount) * span.covariance * Adjoint(mount).transpose() / (anchors[a].node - anchors[a - 1].node);
      for (std::size_t i = anchors[a - 1].node + 1; i <= anchors[a].node; ++i) {
        const Step step =
            CameraStep(poses[i - first - 1].inverse() * poses[i - first], covariance, chain.curl_sigma_per_m);
        if (!steps[i] || step.covariance.trace() < steps[i]->covariance.trace()) steps[i] = step;
      }
    }
  }
  return steps;
}

// The antenna's velocity: the receiver's own where it gives one, since that is far less noisy than the spline's.
class GpsMotion {
 public:
  GpsMotion(std::span<const Fix> fixes, const GpsSpline& spline) : spline_(spline) {
    for (const Fix& fix : fixes) {
      if (fix.speed_mps) speed_mps_.Append(fix.time, *fix.speed_mps);
      if (!fix.velocity_mps) continue;
      east_mps_.Append(fix.time, fix.velocity_mps->x());
      north_mps_.Append(fix.time, fix.velocity_mps->y());
    }
  }

  double Distance(double start_time, double end_time) const {
    return speed_mps_.Integral(start_time, end_time).value_or(SplineShift(start_time, end_time).norm());
  }

  std::optional<double> Course(double start_time, double end_time) const {
    if (!spline_.HasFixesAround(end_time)) return std::nullopt;
    const std::optional<double> east_m = east_mps_.Integral(start_time, end_time);
    const Eigen::Vector2d shift = east_m ? Eigen::Vector2d(*east_m, *north_mps_.Integral(start_time, end_time))
                                         : SplineShift(start_time, end_time);
    if (shift.norm() < kLeastCourseMps * (end_time - start_time)) return std::nullopt;
    return std::atan2(shift.y(), shift.x());
  }

 private:
  Eigen::Vector2d SplineShift(double start_time, double end_time) const {
    return (spline_.At(end_time).position - spline_.At(start_time).position).head<2>();
  }

  const GpsSpline& spline_;
  Series speed_mps_;
  Series east_mps_;
  Series north_mps_;
};

std::vector<Leg> MeasureLegs(const Recording& recording, std::span<const Node> nodes, const GpsSpline& spline,
                             std::span<const std::optional<Step>> camera_steps) {
  const GpsMotion gps(recording.gps.fixes, spline);
  std::vector<Leg> legs(nodes.size(), Leg{.duration_s = 1});
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    if (nodes[i].after_break) continue;
    const double start_time = nodes[i - 1].time;
    const double end_time = nodes[i].time;
    const std::optional<double> wheels_m = recording.speed_mps.Integral(start_time, end_time);
    Leg& leg = legs[i];
    leg = {.duration_s = end_time - start_time,
           .distance_m = wheels_m ? std::abs(*wheels_m) : gps.Distance(start_time, end_time),
           .turn_rad = recording.yaw_rate_radps.Integral(start_time, end_time).value_or(0),
           .course_rad = gps.Course(start_time, end_time)};
    if (wheels_m && *wheels_m < 0) leg.reversing = true;
    if (const std::optional<Step>& step = camera_steps[i]) {
      leg.distance_m = step->previous_from_current.translation().norm();
      leg.turn_rad = AnglesOf(step->previous_from_current.linear()).z();
      leg.reversing = step->reversing;
    }
  }
  return legs;
}

Step ArcStep(const Leg& leg, bool reversing, double turn_rad, bool turn_is_guessed) {
  // Random walks, as variances: of a gyro with an unknown bias per second, and of a road's shape per metre.
  constexpr double kGyroRad2PerS = 3e-4;
  constexpr double kBendRad2PerM = 3e-3;
  constexpr double kTiltRad2PerM = 4e-5;
  const double tilt = kTiltRad2PerM * leg.distance_m;
  const double yaw = turn_is_guessed ? kBendRad2PerM * leg.distance_m : kGyroRad2PerS * leg.duration_s;
  const double length = std::pow(kLengthErrorShare, 2) * kLastingErrorM * leg.distance_m;
  return {Arc(reversing ? -leg.distance_m : leg.distance_m, turn_rad),
          Vector6d(tilt, tilt, yaw, length, length, length).asDiagonal(), reversing, turn_is_guessed};
}

}  // namespace

Eigen::Isometry3d Arc(double advance_m, double turn_rad) {
  // The chord points half way between the headings at its ends.
  const double half = turn_rad / 2;
  const double chord_m = half == 0 ? advance_m : advance_m * std::sin(half) / half;
  return MakeTransform(RotationFromAngles(0, 0, turn_rad),
                       chord_m * Eigen::Vector3d(std::cos(half), std::sin(half), 0));
}

std::vector<Step> DeadReckon(const Recording& recording, std::span<const Node> nodes, const GpsSpline& spline) {
  // A bend that was last measured further back than this has probably ended.
  constexpr double kBendLengthM = 20;
  const std::vector<std::optional<Step>> camera_steps = CameraSteps(recording, nodes);
  const std::vector<Leg> legs = MeasureLegs(recording, nodes, spline, camera_steps);
  const std::vector<bool> reversing = FindReversing(legs);

  std::vector<Step> steps(nodes.size());
  double curvature_per_m = 0;
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    if (nodes[i].after_break) continue;
    const Leg& leg = legs[i];
    const double advance_m = reversing[i] ? -leg.distance_m : leg.distance_m;
    if (camera_steps[i] || recording.yaw_rate_radps.Integral(nodes[i - 1].time, nodes[i].time)) {
      steps[i] = camera_steps[i].value_or(ArcStep(leg, reversing[i], leg.turn_rad, false));
      if (leg.distance_m > kLeastCourseMps * leg.duration_s) curvature_per_m = leg.turn_rad / advance_m;
    } else {
      steps[i] = ArcStep(leg, reversing[i], curvature_per_m * advance_m, true);
      curvature_per_m *= std::exp(-leg.distance_m / kBendLengthM);
    }
  }
  return steps;
}

}  // namespace roadweave::fusion
