#include "mapping/fusion/model/trajectory.h"

#include <algorithm>
#include <cmath>

namespace roadweave::fusion {
namespace {

// A time lies `share` of the way from element `index` to the next.
struct Between {
  std::size_t index;
  double share;
};

template <typename Timed>
Between Find(const std::vector<Timed>& elements, double time) {
  const auto next = std::ranges::upper_bound(elements.begin() + 1, elements.end() - 1, time, {}, &Timed::time);
  const auto previous = next - 1;
  return {static_cast<std::size_t>(previous - elements.begin()),
          std::clamp((time - previous->time) / (next->time - previous->time), 0.0, 1.0)};
}

}  // namespace

Trajectory::Trajectory(const Recording& recording, const Estimate& estimate) : nodes_(estimate.nodes) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    samples_.push_back({nodes_[i].time, nodes_[i].map_from_vehicle(), 1});
    distances_m_.push_back(i == 0 ? 0 : distances_m_.back() + (nodes_[i].position() - nodes_[i - 1].position()).norm());
  }
  for (std::size_t i = 0; i < recording.chains.size(); ++i) {
    const Chain& chain = recording.chains[i];
    AddKeyframes(chain, estimate.corrections[i], estimate.vehicle_from_camera[chain.camera]);
  }
  MergeSamplesOfOneTime();
}

// The chain is laid out from the anchor on each side, and fades from the one layout to the other. So it meets both
// anchors exactly, and each step takes a share of the misfit that is in proportion to its variance.
void Trajectory::AddKeyframes(const Chain& chain, const ChainCorrection& correction,
                              const Eigen::Isometry3d& vehicle_from_camera) {
  // Keeps the shares defined for steps that claim to be exact.
  constexpr double kLeastVariance = 1e-14;
  const Eigen::Isometry3d camera_from_vehicle = vehicle_from_camera.inverse();
  const std::vector<Anchor> anchors = AnchorsOf(chain, nodes_);
  for (std::size_t a = 1; a < anchors.size(); ++a) {
    std::vector<Eigen::Isometry3d> first_from_vehicle{Eigen::Isometry3d::Identity()};
    std::vector<double> variance{0};
    for (std::size_t k = anchors[a - 1].keyframe + 1; k <= anchors[a].keyframe; ++k) {
      Eigen::Isometry3d step = Uncurled(chain.keyframes[k], correction.curl_per_m);
      step.translation() *= correction.ScaleAt(chain.keyframes[k].station_m - chain.keyframes[k].advance_m / 2);
      first_from_vehicle.push_back(first_from_vehicle.back() * vehicle_from_camera * step * camera_from_vehicle);
      variance.push_back(variance.back() + chain.keyframes[k].covariance.trace() + kLeastVariance);
    }
    const Eigen::Isometry3d by_first = nodes_[anchors[a - 1].node].map_from_vehicle();
    const Eigen::Isometry3d by_last = nodes_[anchors[a].node].map_from_vehicle() * first_from_vehicle.back().inverse();
    for (std::size_t i = 1; i + 1 < variance.size(); ++i) {
      const double share = variance[i] / variance.back();
      samples_.push_back({chain.keyframes[anchors[a - 1].keyframe + i].time,
                          Interpolate(by_first * first_from_vehicle[i], by_last * first_from_vehicle[i], share),
                          1 / variance.back()});
    }
  }
}

void Trajectory::MergeSamplesOfOneTime() {
  std::ranges::stable_sort(samples_, {}, &Sample::time);
  std::vector<Sample> merged;
  for (const Sample& sample : samples_) {
    if (merged.empty() || merged.back().time != sample.time) {
      merged.push_back(sample);
      continue;
    }
    Sample& mean = merged.back();
    mean.weight += sample.weight;
    mean.map_from_vehicle = Interpolate(mean.map_from_vehicle, sample.map_from_vehicle, sample.weight / mean.weight);
  }
  samples_ = std::move(merged);
}

Eigen::Isometry3d Trajectory::MapFromVehicleAt(double time) const {
  const auto [index, share] = Find(samples_, time);
  const Sample& previous = samples_[index];
  const Sample& next = samples_[index + 1];
  if (share == 0) return previous.map_from_vehicle;

  Eigen::Isometry3d pose = Interpolate(previous.map_from_vehicle, next.map_from_vehicle, share);
  // A vehicle that turns or brakes leaves the chord by centimetres.
  const double gap_s = next.time - previous.time;
  pose.translation() -= AccelerationAt(previous.time + gap_s / 2) * (gap_s * gap_s * share * (1 - share) / 2);
  return pose;
}

Eigen::Vector3d Trajectory::AccelerationAt(double time) const {
  const auto [a, b, c] = NodesAround(nodes_, time);
  const auto velocity = [&](std::size_t from, std::size_t to) -> Eigen::Vector3d {
    return (nodes_[to].position() - nodes_[from].position()) / (nodes_[to].time - nodes_[from].time);
  };
  return 2 * (velocity(b, c) - velocity(a, b)) / (nodes_[c].time - nodes_[a].time);
}

Vector6d Trajectory::VarianceAt(double time) const {
  const auto [index, share] = Find(nodes_, time);
  return (1 - share) * Vector6d::Map(nodes_[index].variance.data()) +
         share * Vector6d::Map(nodes_[index + 1].variance.data());
}

double Trajectory::DistanceAt(double time) const {
  const auto [index, share] = Find(nodes_, time);
  return std::lerp(distances_m_[index], distances_m_[index + 1], share);
}

}  // namespace roadweave::fusion
