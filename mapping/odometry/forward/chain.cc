#include "mapping/odometry/forward/chain.h"

#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::odometry::forward {
namespace {

// The fits take their corners' errors to be independent, but the lens's flaws and the changes of a patch's look are
// not. Against true paths, steps are about this many times worse than the fits say.
constexpr double kHeadingInflation = 2;
// Neighbouring lengths share their errors, which a reader of single steps takes to cancel.
constexpr double kLengthInflation = 2;
constexpr double kMinSidewaysSigmaM = 0.001;
// A camera that looks along the road has distant points to hold its heading. One that looks across it confuses turning
// with moving, so that small errors of its lens curl the chain.
constexpr double kCurlAlongPerM = 5e-5;
constexpr double kCurlAcrossPerM = 4e-4;

// Planes are averaged over about this much travel, which keeps the road's shape and drops a single fit's noise.
constexpr double kPlaneSigmaM = 1.5;

Matrix6d StepCovariance(const Link& link, const Estimate& length_m) {
  const Heading& heading = link.step.heading;
  const Eigen::Matrix3d current_from_reference = heading.reference_from_current.transpose();
  Eigen::Matrix<double, 6, 5> by_heading = Eigen::Matrix<double, 6, 5>::Zero();
  by_heading.topLeftCorner<3, 3>().setIdentity();
  by_heading.bottomRightCorner<3, 2>() = length_m.value * current_from_reference * TangentsOf(heading.direction);
  by_heading *= kHeadingInflation;
  const Eigen::Vector3d by_length = kLengthInflation * length_m.sigma * current_from_reference * heading.direction;

  Matrix6d covariance = by_heading * link.heading_covariance * by_heading.transpose();
  covariance.bottomRightCorner<3, 3>() +=
      by_length * by_length.transpose() + std::pow(kMinSidewaysSigmaM, 2) * Eigen::Matrix3d::Identity();
  return (covariance + covariance.transpose()) / 2;
}

struct SeenPatch {
  // The way that the vehicle had come, there and back both counted.
  double travelled_m = 0;
  RoadPatch patch;
};

// The camera's height above the road is nearly fixed, and better known than its distance from any one patch. So the
// patch slides along its ray until the camera passes over it at that height.
std::optional<RoadPatch> HeldPatch(const Link& link, const Eigen::Isometry3d& chain_from_camera,
                                   const std::vector<Eigen::Isometry3d>& poses, double height_m) {
  // No road bends so sharply within sight of the nearest patch.
  constexpr double kMaxSlideShare = 0.3;
  const std::optional<RoadPatch> patch = PatchOf(link, height_m, chain_from_camera);
  if (!patch) return std::nullopt;
  const double slide_m = height_m - PassingHeight(*patch, poses);
  if (std::abs(slide_m) > kMaxSlideShare * height_m) return std::nullopt;
  return PatchOf(link, height_m + slide_m, chain_from_camera);
}

// A weighted mean of the patches seen from about here, in which those far from the plain mean count for little.
std::optional<RoadPatch> SmoothPatch(const std::vector<SeenPatch>& seen, double travelled_m) {
  constexpr double kUsualTilt = 0.015;
  constexpr double kUsualRiseM = 0.03;
  std::optional<RoadPatch> mean;
  for (int round = 0; round < 3; ++round) {
    RoadPatch sum{Eigen::Vector3d::Zero(), Eigen::Vector3d::Zero()};
    double weights = 0;
    for (const auto& [seen_at_m, patch] : seen) {
      const double sigmas = (seen_at_m - travelled_m) / kPlaneSigmaM;
      if (std::abs(sigmas) > 3) continue;
      double weight = std::exp(-sigmas * sigmas / 2);
      if (mean) {
        weight /= 1 + (patch.normal - mean->normal).squaredNorm() / std::pow(kUsualTilt, 2) +
                  std::pow(mean->normal.dot(patch.centre - mean->centre) / kUsualRiseM, 2);
      }
      sum.centre += weight * patch.centre;
      sum.normal += weight * patch.normal;
      weights += weight;
    }
    if (weights == 0) return std::nullopt;
    mean = {sum.centre / weights, sum.normal.normalized()};
  }
  return mean;
}

}  // namespace

v1::Chain AssembleChain(const std::vector<Link>& links, const Lengths& lengths, const ForwardView& view) {
  const std::vector<Eigen::Isometry3d> poses = PosesOf(links, lengths.of_link_m);
  std::vector<double> travelled_m(links.size(), 0);
  std::vector<SeenPatch> seen;
  for (std::size_t i = 1; i < links.size(); ++i) {
    const double length_m = lengths.of_link_m[i].value;
    travelled_m[i] = travelled_m[links[i].reference] + std::abs(length_m);
    if (const std::optional<RoadPatch> patch = HeldPatch(links[i], poses[i], poses, lengths.camera_height_m))
      seen.push_back({travelled_m[i], *patch});
  }

  v1::Chain chain;
  chain.set_scale(lengths.scale);
  chain.set_scale_sigma(lengths.scale_sigma);
  chain.set_curl_sigma_per_m(std::lerp(kCurlAcrossPerM, kCurlAlongPerM, std::abs(view.forward().z())));
  for (std::size_t i = 0; i < links.size(); ++i) {
    v1::Keyframe& keyframe = *chain.add_keyframes();
    keyframe.set_time(links[i].time);
    *keyframe.mutable_chain_from_camera() = ToProto(poses[i]);
    if (i > 0) {
      Matrix6d covariance = StepCovariance(links[i], lengths.of_link_m[i]);
      // Both ends of the step were measured from an earlier frame.
      if (links[i].reference + 1U != i) covariance += StepCovariance(links[i - 1], lengths.of_link_m[i - 1]);
      keyframe.mutable_step_covariance()->Add(covariance.data(), covariance.data() + covariance.size());
    }
    if (const std::optional<RoadPatch> road = SmoothPatch(seen, travelled_m[i])) {
      *keyframe.mutable_ground_normal() = ToProto(Eigen::Vector3d(poses[i].linear().transpose() * road->normal));
      keyframe.set_ground_distance_m(road->normal.dot(poses[i].translation() - road->centre));
    }
  }
  return chain;
}

}  // namespace roadweave::odometry::forward
