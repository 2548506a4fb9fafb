#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include <Eigen/Cholesky>

#include "common/geometry/angle.h"
#include "mapping/fusion/graph/camera_residuals.h"
#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// A mount measured with a tape and a spirit level.
constexpr double kMountSigmaRad = Radians(1);
constexpr double kMountSigmaM = 0.015;
// Lengths from the camera's height are off as that height is, by the mount's error and the vehicle's load.
constexpr double kHeightScaleSigmaM = 0.025;
// Lengths fitted to the speed have its error. The speed has a prior of its own, which must not count twice.
constexpr double kSpeedFittedScaleSigma = 0.1;
// Over a chain, the road that a camera sees differs from the plane of the wheels by its crown and ruts.
constexpr double kGroundSigmaRad = 0.02;
constexpr double kCrownSigmaRad = 0.03;
constexpr double kGroundSigmaM = 0.015;
// A chain's scale creeps, and may do so by the chain's own sigma over this length.
constexpr double kStretchLengthM = 50;
// A downward chain's scale also wavers with the ruts under it: a random walk of its length, in sigmas after one metre.
// Without this, the lengths of a pair's chains in a bend would seem to tell their distance apart to a millimetre.
constexpr double kLengthWanderM = 0.002;
// Segments overlap, and two chains' spans over the same frames differ by many sigmas, as each has its own lens and
// plane. Where that is much of a chain, as at a crawl, the smoother would pitch the vehicle to reconcile them. So the
// later one's sigmas there grow by this times the share that it repeats. The usual 2 m in 50 are left alone.
constexpr double kSlackPerRepeatedShare = 20;
// Sigmas of 0 would make the problem singular.
constexpr double kLeastSigma = 1e-6;

// The matrix W with WᵀW the inverse of the covariance.
Matrix6d Whitening(Matrix6d covariance, const Pass& pass) {
  covariance.diagonal().head<3>().array() += std::pow(pass.slack_rad + kLeastSigma, 2);
  covariance.diagonal().tail<3>().array() += std::pow(pass.slack_m + kLeastSigma, 2);
  return covariance.llt().matrixL().solve(Matrix6d::Identity());
}

class CameraFactors final : public FactorSource {
 public:
  explicit CameraFactors(const Recording& recording) : recording_(recording) {
    for (const Camera& camera : recording.cameras) {
      const Eigen::Vector3d position = camera.vehicle_from_camera.translation();
      mounts_.push_back({0, 0, 0, position.x(), position.y(), position.z()});
    }
    for (const Chain& chain : recording.chains) {
      Shared& shared = shared_[KindOf(chain)];
      shared.correction = shared.expected = corrections_.emplace_back(Correction{0, 0, 0, chain.expected_scale, 0});
      Correction& sigmas = shared.sigmas;
      std::ranges::transform(sigmas, SigmasOf(chain), sigmas.begin(), std::ranges::max);
    }
    for (auto& [kind, shared] : shared_) {
      const auto [camera, scaled_by_speed] = kind;
      const double height_m = std::max(StatedMount(camera).translation().z(), kHeightScaleSigmaM);
      shared.sigmas[kScale] = scaled_by_speed
                                  ? kSpeedFittedScaleSigma
                                  : std::hypot(kHeightScaleSigmaM / height_m, recording.cameras[camera].lens_sigma);
    }
  }

  void AddTo(Graph& graph) override {
    graph.ShareMounts(mounts_);
    AddCameraPriors(graph);
    anchors_.clear();
    for (std::size_t i = 0; i < recording_.chains.size(); ++i) {
      anchors_.push_back(AnchorsOf(recording_.chains[i], graph.nodes()));
      AddChainPriors(graph, i);
      AddSpans(graph, i);
    }
    for (const Tie& tie : recording_.ties) AddTie(graph, tie);
  }

  void Review(Estimate& estimate) override {
    for (std::size_t i = 0; i < mounts_.size(); ++i) {
      estimate.vehicle_from_camera[i] =
          MakeTransform(RotationFromVector(Eigen::Vector3d::Map(mounts_[i].data())) * StatedMount(i).linear(),
                        PositionOf(mounts_[i].data()));
    }
    for (std::size_t i = 0; i < corrections_.size(); ++i) {
      estimate.corrections[i] = {
          .scale = corrections_[i][kScale], .stretch_per_m = corrections_[i][kStretch], .curl_per_m = CurlOf(i)};
    }
  }

 private:
  using Correction = std::array<double, 5>;

  // Chains of one camera whose lengths have the same source share most of their correction.
  using Kind = std::pair<std::size_t, bool>;
  struct Shared {
    Correction correction{};
    Correction expected{};
    Correction sigmas{};
  };

  // How far a chain's correction may differ from the shared one.
  static Correction SigmasOf(const Chain& chain) {
    const double curl = std::max(chain.curl_sigma_per_m, kLeastSigma);
    const double scale = std::max(chain.scale_sigma, kLeastSigma);
    return {curl, curl, curl, scale, scale / kStretchLengthM};
  }
  static Kind KindOf(const Chain& chain) { return {chain.camera, chain.scaled_by_speed}; }
  const Eigen::Isometry3d& StatedMount(std::size_t camera) const {
    return recording_.cameras[camera].vehicle_from_camera;
  }
  Eigen::Vector3d CurlOf(std::size_t chain) const { return Eigen::Vector3d::Map(corrections_[chain].data()); }

  void AddCameraPriors(Graph& graph) {
    for (std::size_t i = 0; i < mounts_.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        graph.AddLinear({{mounts_[i], axis}}, 0, kMountSigmaRad, Errors::kWithOutliers);
        graph.AddLinear({{mounts_[i], kX + axis}}, StatedMount(i).translation()[axis], kMountSigmaM);
      }
    }
    for (auto& [kind, shared] : shared_) {
      for (int i = 0; i <= kStretch; ++i) {
        graph.AddLinear({{shared.correction, i}}, shared.expected[i], shared.sigmas[i],
                        i == kStretch ? Errors::kGaussian : Errors::kWithOutliers);
      }
    }
  }

  void AddChainPriors(Graph& graph, std::size_t index) {
    const Chain& chain = recording_.chains[index];
    Correction& shared = shared_[KindOf(chain)].correction;
    const Correction sigmas = SigmasOf(chain);
    for (int i = 0; i <= kStretch; ++i) {
      // A downward camera's height holds its scale. Were that allowed to be an outlier, the slightest disagreement
      // between a pair's chains in a bend would stretch both by several per cent.
      const bool held = i >= kScale && recording_.cameras[chain.camera].looks_down;
      graph.AddLinear({{corrections_[index], i}, {shared, i, -1}}, 0, sigmas[i],
                      held ? Errors::kGaussian : Errors::kWithOutliers);
    }
    if (!chain.ground) return;
    // The further from the wheels a camera looks, the less the road there says about its height.
    const double sigma_m = std::hypot(kGroundSigmaM * (recording_.cameras[chain.camera].looks_down ? 1 : 10),
                                      recording_.cameras[chain.camera].lens_sigma * chain.ground->distance_m);
    // The same crown or rut lies under all of a downward camera's chains, so together they count as one.
    const double chains = std::ranges::count(recording_.chains, chain.camera, &Chain::camera);
    const double roll_sigma_rad =
        recording_.cameras[chain.camera].looks_down ? kCrownSigmaRad * std::sqrt(chains) : kGroundSigmaRad;
    const GroundFactor factor{StatedMount(chain.camera).linear() * chain.ground->normal, chain.ground->distance_m,
                              kGroundSigmaRad, roll_sigma_rad, sigma_m};
    graph.Add<3, 6, 5>(factor, Errors::kWithOutliers, mounts_[chain.camera], corrections_[index]);
  }

  // How many of a chain's first keyframes an earlier chain of its camera has too.
  std::size_t RepeatedKeyframes(const Chain& chain) const {
    double until = chain.start_time();
    for (const Chain& other : recording_.chains) {
      if (other.camera == chain.camera && other.start_time() < chain.start_time()) {
        until = std::max(until, other.keyframes.back().time);
      }
    }
    return std::ranges::count_if(chain.keyframes, [&](const auto& keyframe) { return keyframe.time <= until; });
  }

  void AddSpans(Graph& graph, std::size_t index) {
    const Chain& chain = recording_.chains[index];
    // Traffic can mislead a forward camera. A downward one breaks its chain instead, and its shape must be kept.
    const bool looks_down = recording_.cameras[chain.camera].looks_down;
    const Errors errors = looks_down ? Errors::kGaussian : Errors::kWithOutliers;
    const std::vector<Anchor>& anchors = anchors_[index];
    const std::size_t repeated = RepeatedKeyframes(chain);
    const double slack = std::max(1.0, kSlackPerRepeatedShare * repeated / chain.keyframes.size());
    for (std::size_t a = 1; a < anchors.size(); ++a) {
      Span span = Compose(chain, anchors[a - 1].keyframe, anchors[a].keyframe, CurlOf(index));
      const Eigen::Vector3d shift = span.first_from_last.linear().transpose() * span.first_from_last.translation();
      if (looks_down) {
        span.covariance.bottomRightCorner<3, 3>() +=
            std::pow(kLengthWanderM, 2) * shift * shift.normalized().transpose();
        if (anchors[a].keyframe < repeated) span.covariance *= slack * slack;
      }
      const SpanFactor factor{.stated_mount = Eigen::Quaterniond(StatedMount(chain.camera).linear()),
                              .first_from_last = Eigen::Quaterniond(span.first_from_last.linear()),
                              .shift_in_last = shift,
                              .station_m = std::midpoint(chain.keyframes[anchors[a - 1].keyframe].station_m,
                                                         chain.keyframes[anchors[a].keyframe].station_m),
                              .curl_per_m = CurlOf(index),
                              .change_per_curl = span.change_per_curl,
                              .whitening = Whitening(span.covariance, graph.pass())};
      graph.Add<6, 6, 6, 6, 5>(factor, errors, graph.pose(anchors[a - 1].node), graph.pose(anchors[a].node),
                               mounts_[chain.camera], corrections_[index]);
    }
  }

  // The node nearest to a sighting, and the point as that camera would have had it there.
  TieFactor::Sighting CarryToNode(const Tie::Sighting& sighting) const {
    const Chain& chain = recording_.chains[sighting.chain];
    const Anchor anchor = std::ranges::min(anchors_[sighting.chain], {}, [&](const Anchor& candidate) {
      return std::max(candidate.keyframe, sighting.keyframe) - std::min(candidate.keyframe, sighting.keyframe);
    });
    const auto [first, last] = std::minmax(anchor.keyframe, sighting.keyframe);
    const Eigen::Isometry3d first_from_last = Compose(chain, first, last, CurlOf(sighting.chain)).first_from_last;
    const Eigen::Isometry3d anchor_from_sighting =
        first == anchor.keyframe ? first_from_last : first_from_last.inverse();
    return {anchor.node, StatedMount(chain.camera).linear() * (anchor_from_sighting * sighting.point),
            chain.keyframes[sighting.keyframe].station_m};
  }

  void AddTie(Graph& graph, const Tie& tie) {
    const std::size_t first_camera = recording_.chains[tie.first.chain].camera;
    const std::size_t second_camera = recording_.chains[tie.second.chain].camera;
    if (first_camera == second_camera) return;
    const TieFactor factor{CarryToNode(tie.first), CarryToNode(tie.second),
                           tie.sigma_m + graph.pass().slack_m + kLeastSigma};
    const std::size_t first_node = factor.first.node;
    const std::size_t second_node = factor.second.node;
    if (first_node == second_node) {
      graph.Add<3, 6, 6, 6, 5, 5>(factor, Errors::kWithOutliers, graph.pose(first_node), mounts_[first_camera],
                                  mounts_[second_camera], corrections_[tie.first.chain],
                                  corrections_[tie.second.chain]);
    } else {
      graph.Add<3, 6, 6, 6, 6, 5, 5>(factor, Errors::kWithOutliers, graph.pose(first_node), graph.pose(second_node),
                                     mounts_[first_camera], mounts_[second_camera], corrections_[tie.first.chain],
                                     corrections_[tie.second.chain]);
    }
  }

  const Recording& recording_;
  std::vector<std::vector<Anchor>> anchors_;

  std::vector<std::array<double, 6>> mounts_;
  std::vector<Correction> corrections_;
  std::map<Kind, Shared> shared_;
};

}  // namespace

std::unique_ptr<FactorSource> MakeCameraFactors(const Recording& recording) {
  return std::make_unique<CameraFactors>(recording);
}

}  // namespace roadweave::fusion
