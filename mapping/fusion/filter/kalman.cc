#include "mapping/fusion/filter/kalman.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// A cubic B-spline has this share of its control points' variance. Its errors last longer instead, so it tells no more.
constexpr double kSplineVarianceShare = 151.0 / 315;

// The mean of the last few values added, which start as copies of one.
class MovingMean {
 public:
  MovingMean(int count, double initial) : values_(count, initial), sum_(count * initial) {}

  void Add(double value) {
    sum_ += value - values_[next_];
    values_[next_] = value;
    next_ = (next_ + 1) % values_.size();
  }

  double value() const { return sum_ / values_.size(); }

 private:
  std::vector<double> values_;
  double sum_;
  std::size_t next_ = 0;
};

// The state is a pose. Its error is a rotation vector in the vehicle frame, then a shift in the map frame.
class Kalman {
 public:
  Kalman(const Node& start, const KalmanOptions& options)
      : options_(options),
        map_from_vehicle_(start.map_from_vehicle()),
        covariance_(Vector6d::Map(start.variance.data()).asDiagonal()),
        extra_process_variance_(6, MovingMean(options.window, 0)) {
    for (const double variance : options.measurement_variance)
      measurement_variance_.emplace_back(options.window, variance);
  }

  void Predict(const Step& step) {
    Matrix6d transition = Matrix6d::Identity();
    transition.topLeftCorner<3, 3>() = step.previous_from_current.linear().transpose();
    transition.bottomLeftCorner<3, 3>() =
        -map_from_vehicle_.linear() * CrossMatrix(step.previous_from_current.translation());
    map_from_vehicle_ = map_from_vehicle_ * step.previous_from_current;

    Matrix6d state_from_step = Matrix6d::Identity();
    state_from_step.bottomRightCorner<3, 3>() = map_from_vehicle_.linear();
    covariance_ = transition * covariance_ * transition.transpose() +
                  state_from_step * step.covariance * state_from_step.transpose();
  }

  // Many steps see the same fix through the spline, so each may use only its `share` of it.
  void Correct(const GpsSpline::State& gps, double share, bool moving, bool reversing) {
    if (moving) covariance_.diagonal() += ExtraProcessVariance();
    const Vector6d innovation = Innovation(gps, reversing);
    const Vector6d predicted_variance = covariance_.diagonal();
    // A standing vehicle's spline points nowhere.
    const int first_axis = moving ? kRoll : kX;

    Vector6d correction = Vector6d::Zero();
    for (int axis = first_axis; axis <= kZ; ++axis) {
      const Vector6d column = covariance_.col(axis);
      const Vector6d gain = column / (column[axis] + measurement_variance_[axis].value() / share);
      correction += gain * (innovation[axis] - correction[axis]);
      covariance_ -= gain * column.transpose();
    }
    map_from_vehicle_.linear() *= RotationFromVector(correction.head<3>());
    map_from_vehicle_.translation() += correction.tail<3>();
    if (options_.adaptive && moving) Adapt(innovation - correction, correction, predicted_variance, share);
  }

  void Store(Node& node, double near_yaw) const {
    node.SetPose(map_from_vehicle_, near_yaw);
    Vector6d::Map(node.variance.data()) = covariance_.diagonal();
  }

 private:
  // The tangent gives pitch and yaw. The binormal would give roll but is undefined on a straight, so roads are level.
  Vector6d Innovation(const GpsSpline::State& gps, bool reversing) const {
    const Eigen::Vector3d ahead = reversing ? -gps.velocity_mps : gps.velocity_mps;
    const Eigen::Vector3d measured(0, std::atan2(-ahead.z(), ahead.head<2>().norm()), std::atan2(ahead.y(), ahead.x()));
    Vector6d innovation;
    innovation << (measured - AnglesOf(map_from_vehicle_.linear())).unaryExpr(&WrapAngle),
        gps.position - map_from_vehicle_ * options_.antenna;
    return innovation;
  }

  // Learnt noise may add to what the odometry states but not take from it, so Q cannot become indefinite.
  Vector6d ExtraProcessVariance() const {
    Vector6d variance;
    for (int axis = 0; axis < 6; ++axis) variance[axis] = std::max(0.0, extra_process_variance_[axis].value());
    return variance;
  }

  // R is the mean of e² + P over the residuals e. Q grows by as much as the corrections d, on average, exceed what the
  // filter expected of them: d² against the fall in P.
  void Adapt(const Vector6d& residual, const Vector6d& correction, const Vector6d& predicted_variance, double share) {
    const Vector6d extra = ExtraProcessVariance();
    for (int axis = 0; axis < 6; ++axis) {
      const double variance = covariance_(axis, axis);
      measurement_variance_[axis].Add(std::pow(residual[axis], 2) / kSplineVarianceShare + variance);
      const double surprise = std::pow(correction[axis], 2) / share - (predicted_variance[axis] - variance);
      extra_process_variance_[axis].Add(extra[axis] + surprise);
    }
  }

  const KalmanOptions& options_;
  Eigen::Isometry3d map_from_vehicle_;
  Matrix6d covariance_;
  std::vector<MovingMean> measurement_variance_;
  std::vector<MovingMean> extra_process_variance_;
};

}  // namespace

void RunKalman(std::span<const Step> steps, const GpsSpline& spline, const KalmanOptions& options,
               std::span<Node> nodes) {
  // Slower than this, the spline's tangent follows the receiver's noise.
  constexpr double kLeastTangentMps = 2;
  Kalman filter(nodes.front(), options);
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const Step& step = steps[i];
    const double time = nodes[i].time;
    filter.Predict(step);
    if (step.turn_is_guessed ? spline.Spans(time) : spline.HasFixesAround(time)) {
      const double duration_s = time - nodes[i - 1].time;
      const bool moving = step.previous_from_current.translation().norm() > kLeastTangentMps * duration_s;
      filter.Correct(spline.At(time), std::min(1.0, duration_s / spline.interval_s()), moving, step.reversing);
    }
    filter.Store(nodes[i], nodes[i - 1].pose[kYaw]);
    nodes[i].reversing = step.reversing;
  }
}

}  // namespace roadweave::fusion
