#include "mapping/fusion/model/nodes.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// After this long with no reading at all, the vehicle may be anywhere.
constexpr double kLongestBridgeS = 60;

// Cameras that fire together come to share their nodes.
void AddKeyframeTimes(const Chain& chain, std::set<double>& times) {
  double last_time = chain.start_time();
  for (const Chain::Keyframe& keyframe : chain.keyframes) {
    const double next_time = *times.lower_bound(keyframe.time);
    const bool due = keyframe.time - last_time >= kNodeSpacingS;
    // Only the chain's own end is sure to serve it: another node may lie between its keyframes.
    const bool crowded = next_time - keyframe.time < kNodeSpacingS / 2 &&
                         std::ranges::binary_search(chain.keyframes, next_time, {}, &Chain::Keyframe::time);
    if (next_time == keyframe.time || (due && !crowded)) {
      times.insert(keyframe.time);
      last_time = keyframe.time;
    }
  }
}

// The times before and after each unbroken stretch of the recording.
std::set<double> AddStretchEnds(std::span<const double> recorded, std::set<double>& times) {
  std::set<double> starts;
  for (std::size_t i = 0; i < recorded.size(); ++i) {
    if (i == 0 || recorded[i] - recorded[i - 1] > kLongestBridgeS) starts.insert(recorded[i] - kNodeSpacingS);
    if (i + 1 == recorded.size() || recorded[i + 1] - recorded[i] > kLongestBridgeS) {
      times.insert(recorded[i] + kNodeSpacingS);
    }
  }
  times.insert(starts.begin(), starts.end());
  return starts;
}

}  // namespace

Eigen::Isometry3d Node::map_from_vehicle() const {
  return MakeTransform(RotationFromAngles(pose[kRoll], pose[kPitch], pose[kYaw]), position());
}

void Node::SetPose(const Eigen::Isometry3d& map_from_vehicle, double near_yaw) {
  Vector6d::Map(pose.data()) << AnglesOf(map_from_vehicle.linear()), map_from_vehicle.translation();
  pose[kYaw] = near_yaw + WrapAngle(pose[kYaw] - near_yaw);
}

std::vector<Node> PlaceNodes(const Recording& recording) {
  std::set<double> times;
  const std::set<double> starts = AddStretchEnds(recording.times, times);
  for (const Chain& chain : recording.chains) times.insert({chain.start_time(), chain.end_time()});
  for (const Chain& chain : recording.chains) AddKeyframeTimes(chain, times);

  std::vector<Node> nodes;
  for (const double time : times) {
    const bool after_break = starts.contains(time);
    if (!after_break) {
      const double previous_time = nodes.back().time;
      const double parts = std::round((time - previous_time) / kNodeSpacingS);
      for (int i = 1; i < parts; ++i) nodes.push_back({.time = std::lerp(previous_time, time, i / parts)});
    }
    nodes.push_back({.time = time, .after_break = after_break});
  }
  return nodes;
}

std::vector<Anchor> AnchorsOf(const Chain& chain, std::span<const Node> nodes) {
  std::vector<Anchor> anchors;
  std::size_t node = NearestNode(nodes, chain.start_time());
  for (std::size_t i = 0; i < chain.keyframes.size(); ++i) {
    while (nodes[node].time < chain.keyframes[i].time) ++node;
    if (nodes[node].time == chain.keyframes[i].time) anchors.push_back({.keyframe = i, .node = node});
  }
  return anchors;
}

std::size_t NearestNode(std::span<const Node> nodes, double time) {
  const std::size_t next = std::ranges::lower_bound(nodes, time, {}, &Node::time) - nodes.begin();
  if (next == 0) return 0;
  if (next == nodes.size()) return next - 1;
  return time - nodes[next - 1].time < nodes[next].time - time ? next - 1 : next;
}

std::array<std::size_t, 3> NodesAround(std::span<const Node> nodes, double time) {
  const auto is_first = [&](std::size_t i) { return nodes[i].after_break; };
  const auto is_last = [&](std::size_t i) { return i + 1 == nodes.size() || nodes[i + 1].after_break; };
  std::size_t middle = NearestNode(nodes, time);
  if (is_first(middle)) ++middle;
  if (is_last(middle)) --middle;

  std::size_t before = middle - 1;
  std::size_t after = middle + 1;
  while (!is_first(before) && nodes[middle].time - nodes[before].time < kNodeSpacingS / 2) --before;
  while (!is_last(after) && nodes[after].time - nodes[middle].time < kNodeSpacingS / 2) ++after;
  return {before, middle, after};
}

}  // namespace roadweave::fusion
