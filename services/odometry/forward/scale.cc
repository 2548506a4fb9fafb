#include "services/odometry/forward/scale.h"

#include <algorithm>
#include <cmath>

#include "common/statistics/median.h"

namespace roadweave::odometry::forward {
namespace {

// Each is a share of a step's length. The road ahead rises and falls against the plane under the wheels, and the
// corners of one step share some of their error.
constexpr double kRoadShapeSigma = 0.04;
constexpr double kSharedRatioSigma = 0.004;
constexpr double kMinSigmaM = 0.001;
// With no other witness, a step is about as fast as the tracker took it to be.
constexpr double kProvisionalSigma = 0.5;
// A speed that puts the camera more than this many times too high or too low is wrong: stuck, or in another unit.
constexpr double kMaxHeightFactor = 1.5;
// A speedometer is seldom further off than this, so a greater disagreement is put down to the height in the rig.
constexpr double kMaxSpeedError = 0.06;
// With this many patches, the road's shape averages out of the camera's height.
constexpr std::size_t kAmplePatches = 12;
// How much the scale then varies from chain to chain: by ruts and the body's lean, or by the speed's rounding.
constexpr double kHeightScaleSigma = 0.007;
constexpr double kSpeedScaleSigma = 0.005;

bool TellsDistance(const Link& link) {
  constexpr double kMinLengthInHeights = 0.1;
  constexpr double kMaxRelativeSigma = 0.1;
  if (!link.ground) return false;
  const auto [length, sigma] = link.ground->length_in_heights;
  return std::abs(length) > kMinLengthInHeights && sigma < kMaxRelativeSigma * std::abs(length);
}

// The weight of a measurement under a Cauchy loss.
double RobustWeight(double residual, double sigma) { return 1 / (sigma * sigma + residual * residual / 4); }

// Least squares on the lengths. Each link is tied only to its reference, so they form a tree, and elimination from
// the last to the first solves it in linear time.
std::vector<Estimate> ReweightedLengths(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m,
                                        double height_m, bool use_odometer) {
  const std::size_t count = links.size();
  std::vector<double> information(count, 0);
  std::vector<double> pull(count, 0);
  std::vector<double> coupling(count, 0);
  for (std::size_t i = count - 1; i > 0; --i) {
    const Link& link = links[i];
    const double length_m = lengths_m[i].value;
    const auto witness = [&](double value_m, double sigma_m) {
      const double weight = RobustWeight(value_m - length_m, std::hypot(sigma_m, kMinSigmaM));
      information[i] += weight;
      pull[i] += weight * value_m;
    };
    witness(link.step.length_m, 0.1 + kProvisionalSigma * std::abs(length_m));
    if (use_odometer && link.odometer_m) witness(link.odometer_m->value, link.odometer_m->sigma);
    if (link.ground) {
      const auto [length, sigma] = link.ground->length_in_heights;
      witness(length * height_m, std::hypot(sigma * height_m, kRoadShapeSigma * length_m));
    }
    if (link.length_ratio) {
      const auto [ratio, sigma] = *link.length_ratio;
      const double before_m = lengths_m[link.reference].value;
      const double weight = RobustWeight(ratio * before_m - length_m,
                                         std::hypot(sigma * before_m, kSharedRatioSigma * length_m, kMinSigmaM));
      information[i] += weight;
      coupling[i] = weight * ratio;
      information[link.reference] += coupling[i] * (ratio - coupling[i] / information[i]);
      pull[link.reference] += coupling[i] * pull[i] / information[i];
    }
  }
  std::vector<Estimate> solved(count);
  for (std::size_t i = 1; i < count; ++i) {
    const Estimate& before = solved[links[i].reference];
    const double share = coupling[i] / information[i];
    solved[i] = {pull[i] / information[i] + share * before.value,
                 std::sqrt(1 / information[i] + std::pow(share * before.sigma, 2))};
  }
  return solved;
}

// How high the camera was when it passed over each patch of road. Unlike its distance from the patch's plane when it
// saw it, that is the same on a crest and in a dip.
std::vector<double> PassingHeights(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  const std::vector<Eigen::Isometry3d> poses = PosesOf(links, lengths_m);
  std::vector<double> heights_m;
  for (std::size_t i = 1; i < links.size(); ++i) {
    const std::optional<RoadPatch> patch = PatchOf(links[i], lengths_m[i].value, poses[i]);
    if (!patch) continue;
    const auto& passing = *std::ranges::min_element(
        poses, {}, [&](const Eigen::Isometry3d& pose) { return (pose.translation() - patch->centre).squaredNorm(); });
    heights_m.push_back(patch->normal.dot(passing.translation() - patch->centre));
  }
  return heights_m;
}

// What the lengths must be multiplied by to add up to the odometer's along the chain. Steps on which the two disagree
// are left out: there the vehicle turned back, or a wheel slipped.
double FactorToOdometer(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  constexpr double kMaxMissShare = 0.15;
  double measured_m = kMinSigmaM;
  double solved_m = kMinSigmaM;
  for (std::size_t i = links.size() - 1; i > 0; i = links[i].reference) {
    const std::optional<Estimate>& odometer_m = links[i].odometer_m;
    const double length_m = lengths_m[i].value;
    if (!odometer_m || std::abs(odometer_m->value - length_m) > kMaxMissShare * std::abs(length_m)) continue;
    measured_m += std::abs(odometer_m->value);
    solved_m += std::abs(length_m);
  }
  return measured_m / solved_m;
}

// The robust loss needs a start near the answer. Where the tracker had no scale yet, a later step hands its own back.
std::vector<Estimate> StartingLengths(const std::vector<Link>& links, bool use_odometer) {
  constexpr double kMinRatio = 0.2;
  std::vector<Estimate> lengths_m(links.size());
  std::vector<bool> handed_back(links.size(), false);
  for (std::size_t i = links.size() - 1; i > 0; --i) {
    const Link& link = links[i];
    const bool timed = use_odometer && link.odometer_m;
    if (timed || link.ground || !handed_back[i])
      lengths_m[i].value = timed ? link.odometer_m->value : link.step.length_m;
    if (link.length_ratio && std::abs(link.length_ratio->value) > kMinRatio) {
      lengths_m[link.reference].value = lengths_m[i].value / link.length_ratio->value;
      handed_back[link.reference] = true;
    }
  }
  return lengths_m;
}

}  // namespace

std::optional<Lengths> SolveLengths(const std::vector<Link>& links, double camera_height_m) {
  std::vector<double> heights_by_speed_m;
  for (const Link& link : links) {
    if (link.odometer_m && TellsDistance(link)) {
      heights_by_speed_m.push_back(link.odometer_m->value / link.ground->length_in_heights.value);
    }
  }
  const auto timed = std::ranges::count_if(links, [](const Link& link) { return link.odometer_m.has_value(); });
  const bool saw_road = std::ranges::any_of(links, [](const Link& link) { return link.ground.has_value(); });
  if (timed == 0 && !saw_road) return std::nullopt;

  const double height_by_speed_m = heights_by_speed_m.empty() ? camera_height_m : Median(heights_by_speed_m);
  const bool plausible =
      height_by_speed_m < camera_height_m * kMaxHeightFactor && height_by_speed_m > camera_height_m / kMaxHeightFactor;
  const bool use_odometer = !saw_road || (plausible && 2 * timed >= std::ssize(links) - 1);

  std::vector<Estimate> lengths_m = StartingLengths(links, use_odometer);
  for (int round = 0; round < 8; ++round) {
    lengths_m = ReweightedLengths(links, lengths_m, use_odometer ? height_by_speed_m : camera_height_m, use_odometer);
  }

  // The camera's height is preferred, because it is a witness that fusion does not have already.
  const std::vector<double> heights_m = PassingHeights(links, lengths_m);
  const double to_height =
      heights_m.empty() ? 1 : std::clamp(camera_height_m / Median(heights_m), 1 / kMaxHeightFactor, kMaxHeightFactor);
  const double to_speed = FactorToOdometer(links, lengths_m);
  const bool ample = heights_m.size() >= kAmplePatches;
  const bool by_height = !use_odometer || (ample && std::abs(to_height / to_speed - 1) < kMaxSpeedError);
  for (Estimate& length_m : lengths_m) length_m.value *= by_height ? to_height : to_speed;
  if (!by_height) return Lengths{lengths_m, v1::Chain::MEASURED_SPEED, kSpeedScaleSigma};
  return Lengths{lengths_m, v1::Chain::CAMERA_HEIGHT, ample ? kHeightScaleSigma : kRoadShapeSigma};
}

std::vector<Eigen::Isometry3d> PosesOf(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  std::vector<Eigen::Isometry3d> poses(links.size(), Eigen::Isometry3d::Identity());
  for (std::size_t i = 1; i < links.size(); ++i) {
    poses[i] = poses[links[i].reference] * Step{links[i].step.heading, lengths_m[i].value}.ReferenceFromCurrent();
  }
  return poses;
}

std::optional<RoadPatch> PatchOf(const Link& link, double length_m, const Eigen::Isometry3d& chain_from_camera) {
  if (!TellsDistance(link)) return std::nullopt;
  const double distance_m = length_m / link.ground->length_in_heights.value;
  if (distance_m <= 0) return std::nullopt;
  return RoadPatch{chain_from_camera * (distance_m * link.ground->centre_in_heights),
                   chain_from_camera.linear() * link.ground->normal};
}

}  // namespace roadweave::odometry::forward
