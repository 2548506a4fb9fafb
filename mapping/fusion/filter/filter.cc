#include "mapping/fusion/filter/filter.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "mapping/fusion/filter/kalman.h"

namespace roadweave::fusion {
namespace {

// Heights are the DEM's, else the receiver's, else those of the last fix that had one.
GpsSpline FitSpline(const Recording& recording, const Terrain& terrain) {
  // Closer control points would turn the receiver's noise into wild tangents.
  constexpr double kLeastIntervalS = 1;
  std::vector<GpsSpline::Point> points;
  std::optional<double> height_m;
  for (const Fix& fix : recording.gps.fixes) {
    std::optional<double> measured_m = fix.height_m;
    if (const auto ground = terrain.Under(fix.time, recording.gps.frame.Locate(fix.position))) {
      measured_m = ground->height_m + recording.antenna.z();
    }
    if (measured_m && !height_m) {
      for (GpsSpline::Point& earlier : points) earlier.position.z() = *measured_m;
    }
    if (measured_m) height_m = measured_m;
    points.push_back({fix.time, {fix.position.x(), fix.position.y(), height_m.value_or(recording.antenna.z())}});
  }
  return {std::move(points), std::max(kLeastIntervalS, UsualInterval(recording.gps.fixes))};
}

// Places the first node by turning and shifting the first dead-reckoned metres that have fixes onto the spline.
void PlaceStart(std::span<const Step> steps, const GpsSpline& spline, const KalmanOptions& options,
                std::span<Node> nodes) {
  // Long enough for a heading within a few degrees, and too short for the odometry to drift.
  constexpr double kBaselineM = 40;
  std::vector<Eigen::Vector3d> reckoned;
  std::vector<Eigen::Vector3d> measured;
  Eigen::Isometry3d start_from_vehicle = Eigen::Isometry3d::Identity();
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    start_from_vehicle = start_from_vehicle * steps[i].previous_from_current;
    if (!spline.HasFixesAround(nodes[i].time)) continue;
    reckoned.push_back(start_from_vehicle * options.antenna);
    measured.push_back(spline.At(nodes[i].time).position);
    if ((reckoned.back() - reckoned.front()).norm() > kBaselineM) break;
  }
  if (reckoned.empty()) {
    reckoned.push_back(options.antenna);
    measured.push_back(spline.At(nodes.front().time).position);
  }

  std::complex<double> turn;
  for (std::size_t i = 1; i < reckoned.size(); ++i) {
    const Eigen::Vector3d from = reckoned[i] - reckoned.front();
    const Eigen::Vector3d to = measured[i] - measured.front();
    turn += std::complex(to.x(), to.y()) * std::complex(from.x(), -from.y());
  }
  const Eigen::Matrix3d rotation = RotationFromAngles(0, 0, std::arg(turn));
  nodes.front().SetPose(MakeTransform(rotation, measured.front() - rotation * reckoned.front()), 0);
  Vector6d::Map(nodes.front().variance.data()) = options.measurement_variance;
  if ((reckoned.back() - reckoned.front()).norm() < kBaselineM / 4) nodes.front().variance[kYaw] = std::numbers::pi;
}

}  // namespace

Estimate Filter(const Recording& recording, const Terrain& terrain, bool adaptive) {
  Estimate estimate{.nodes = PlaceNodes(recording)};
  for (const Chain& chain : recording.chains) estimate.corrections.push_back({.scale = chain.expected_scale});
  for (const Camera& camera : recording.cameras) estimate.vehicle_from_camera.push_back(camera.vehicle_from_camera);

  const GpsSpline spline = FitSpline(recording, terrain);
  const std::vector<Step> steps = DeadReckon(recording, estimate.nodes, spline);
  const KalmanOptions options{.adaptive = adaptive, .antenna = recording.antenna};
  for (auto first = estimate.nodes.begin(); first != estimate.nodes.end();) {
    const std::span<Node> stretch(first, std::ranges::find(first + 1, estimate.nodes.end(), true, &Node::after_break));
    const auto stretch_steps = std::span(steps).subspan(first - estimate.nodes.begin(), stretch.size());
    PlaceStart(stretch_steps, spline, options, stretch);
    RunKalman(stretch_steps, spline, options, stretch);
    first += std::ssize(stretch);
  }
  // The filter takes the receiver's error for noise that averages out, but most of it wanders slowly and does not.
  for (Node& node : estimate.nodes) {
    for (const Axis axis : {kX, kY, kZ}) node.variance[axis] += options.measurement_variance[axis];
  }
  return estimate;
}

}  // namespace roadweave::fusion
