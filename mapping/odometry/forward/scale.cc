#include "mapping/odometry/forward/scale.h"

#include <algorithm>
#include <cmath>

#include "common/base/median.h"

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
constexpr double kFixesScaleSigma = 0.04;
// And where only smooth asphalt was seen, whose tilt cannot be told from its distance.
constexpr double kGuessedScaleSigma = 0.25;

bool TellsDistance(const Link& link) {
  constexpr double kMinLengthInHeights = 0.1;
  return link.RoadTellsLength() && std::abs(link.ground->length_in_heights.value) > kMinLengthInHeights;
}

// The weight of a measurement under a Cauchy loss.
double RobustWeight(double residual, double sigma) { return 1 / (sigma * sigma + residual * residual / 4); }

// Least squares on the lengths. Each link is tied only to its reference, so they form a tree, and elimination from
// the last to the first solves it in linear time.
std::vector<Estimate> ReweightedLengths(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m,
                                        double height_m, bool use_log) {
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
    const bool by_log = use_log && link.logged;
    if (by_log) witness(link.logged->length_m, link.logged->sigma_m);
    if (link.RoadTellsLength() || (link.ground && !by_log)) {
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

std::vector<double> PassingHeights(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  const std::vector<Eigen::Isometry3d> poses = PosesOf(links, lengths_m);
  std::vector<double> heights_m;
  for (std::size_t i = 1; i < links.size(); ++i) {
    if (!TellsDistance(links[i])) continue;
    const double distance_m = lengths_m[i].value / links[i].ground->length_in_heights.value;
    if (distance_m > 0) heights_m.push_back(PassingHeight(*PatchOf(links[i], distance_m, poses[i]), poses));
  }
  return heights_m;
}

// A camera's height is nearly fixed, so measures of it that scatter are false, however sure each one is.
std::optional<double> SteadyHeight(std::vector<double> heights_m, std::size_t steps) {
  constexpr double kMaxScatter = 0.08;
  if (heights_m.empty() || heights_m.size() < std::min(kAmplePatches, steps / 2)) return std::nullopt;
  const double median_m = Median(heights_m);
  for (double& height_m : heights_m) height_m = std::abs(height_m - median_m);
  return Median(heights_m) <= kMaxScatter * median_m ? std::optional(median_m) : std::nullopt;
}

std::vector<double> HeightsByLog(const std::vector<Link>& links) {
  std::vector<double> heights_m;
  for (const Link& link : links) {
    if (link.logged && TellsDistance(link))
      heights_m.push_back(link.logged->length_m / link.ground->length_in_heights.value);
  }
  return heights_m;
}

// What the lengths must be multiplied by to add up to the log's along the chain. Steps on which the two disagree
// are left out: there the vehicle turned back, or a wheel slipped.
double FactorToLog(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  constexpr double kMaxMissShare = 0.15;
  double measured_m = kMinSigmaM;
  double solved_m = kMinSigmaM;
  for (std::size_t i = links.size() - 1; i > 0; i = links[i].reference) {
    const std::optional<Distance>& logged = links[i].logged;
    const double length_m = lengths_m[i].value;
    if (!logged || std::abs(logged->length_m - length_m) > kMaxMissShare * std::abs(length_m)) continue;
    measured_m += std::abs(logged->length_m);
    solved_m += std::abs(length_m);
  }
  return measured_m / solved_m;
}

// The robust loss needs a start near the answer. Where the tracker had no scale yet, a later step hands its own back.
std::vector<Estimate> StartingLengths(const std::vector<Link>& links, bool use_log) {
  constexpr double kMinRatio = 0.2;
  std::vector<Estimate> lengths_m(links.size());
  std::vector<bool> handed_back(links.size(), false);
  for (std::size_t i = links.size() - 1; i > 0; --i) {
    const Link& link = links[i];
    if (use_log && link.logged && !link.logged->is_rough) {
      lengths_m[i].value = link.logged->length_m;
    } else if (link.RoadTellsLength() || link.logged || !handed_back[i]) {
      lengths_m[i].value = link.step.length_m;
    }
    if (link.length_ratio && std::abs(link.length_ratio->value) > kMinRatio) {
      lengths_m[link.reference].value = lengths_m[i].value / link.length_ratio->value;
      handed_back[link.reference] = true;
    }
  }
  return lengths_m;
}

}  // namespace

std::optional<Lengths> SolveLengths(const std::vector<Link>& links, double camera_height_m) {
  const std::size_t steps = links.size() - 1;
  const auto count = [&](auto applies) { return static_cast<std::size_t>(std::ranges::count_if(links, applies)); };
  const std::size_t logged = count([](const Link& link) { return link.logged.has_value(); });
  const std::size_t rough = count([](const Link& link) { return link.logged && link.logged->is_rough; });
  if (logged == 0 && count([](const Link& link) { return link.ground.has_value(); }) == 0) return std::nullopt;

  const double height_by_log_m = SteadyHeight(HeightsByLog(links), steps).value_or(camera_height_m);
  const bool use_log = logged > 0 && height_by_log_m < camera_height_m * kMaxHeightFactor &&
                       height_by_log_m > camera_height_m / kMaxHeightFactor;
  std::vector<Estimate> lengths_m = StartingLengths(links, use_log);
  for (int round = 0; round < 8; ++round) {
    lengths_m = ReweightedLengths(links, lengths_m, use_log ? height_by_log_m : camera_height_m, use_log);
  }

  const auto scaled = [&](double factor) {
    for (Estimate& length_m : lengths_m) length_m.value *= factor;
    return lengths_m;
  };
  const std::vector<double> heights_m = PassingHeights(links, lengths_m);
  const std::optional<double> height_m = SteadyHeight(heights_m, steps);
  const double to_height = height_m ? camera_height_m / *height_m : 1;
  const double to_log = FactorToLog(links, lengths_m);
  const bool ample = height_m && heights_m.size() >= kAmplePatches;
  const bool has_speed = use_log && 2 * (logged - rough) >= steps;

  // The camera's height is preferred, because it is a witness that fusion does not have already.
  if (ample && (!has_speed || std::abs(to_height / to_log - 1) < kMaxSpeedError)) {
    return Lengths{scaled(to_height), v1::Chain::CAMERA_HEIGHT, kHeightScaleSigma, camera_height_m};
  }
  if (has_speed) {
    return Lengths{scaled(to_log), v1::Chain::MEASURED_SPEED, kSpeedScaleSigma,
                   ample ? *height_m * to_log : camera_height_m};
  }
  if (use_log) return Lengths{scaled(to_log), v1::Chain::MEASURED_SPEED, kFixesScaleSigma, camera_height_m};
  if (height_m) return Lengths{scaled(to_height), v1::Chain::CAMERA_HEIGHT, kRoadShapeSigma, camera_height_m};
  return Lengths{lengths_m, v1::Chain::CAMERA_HEIGHT, kGuessedScaleSigma, camera_height_m, true};
}

std::vector<Eigen::Isometry3d> PosesOf(const std::vector<Link>& links, const std::vector<Estimate>& lengths_m) {
  std::vector<Eigen::Isometry3d> poses(links.size(), Eigen::Isometry3d::Identity());
  for (std::size_t i = 1; i < links.size(); ++i) {
    poses[i] = poses[links[i].reference] * Step{links[i].step.heading, lengths_m[i].value}.ReferenceFromCurrent();
  }
  return poses;
}

std::optional<RoadPatch> PatchOf(const Link& link, double distance_m, const Eigen::Isometry3d& chain_from_camera) {
  if (!TellsDistance(link)) return std::nullopt;
  return RoadPatch{chain_from_camera * (distance_m * link.ground->centre_in_heights),
                   chain_from_camera.linear() * link.ground->normal};
}

double PassingHeight(const RoadPatch& patch, const std::vector<Eigen::Isometry3d>& poses) {
  const auto& passing = *std::ranges::min_element(
      poses, {}, [&](const Eigen::Isometry3d& pose) { return (pose.translation() - patch.centre).squaredNorm(); });
  return patch.normal.dot(passing.translation() - patch.centre);
}

}  // namespace roadweave::odometry::forward
