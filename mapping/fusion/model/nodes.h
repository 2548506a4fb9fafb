#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "mapping/fusion/model/recording.h"

namespace roadweave::fusion {

// A driver's steering and braking hardly change in this time.
inline constexpr double kNodeSpacingS = 0.29;

// Indices into a node's pose.
enum Axis { kRoll, kPitch, kYaw, kX, kY, kZ };

// The vehicle frame at one of the times for which fusion solves. There are a few a second, however many frames.
struct Node {
  double time = 0;
  // Nothing was recorded for so long before this node that no motion model reaches it from the one before.
  bool after_break = false;
  // The vehicle backed here from the node before.
  bool reversing = false;
  // Angles in radians, yaw anticlockwise from the map's x axis and never wrapped; then the position.
  std::array<double, 6> pose{};
  std::array<double, 6> variance{};

  Eigen::Vector3d position() const { return {pose[kX], pose[kY], pose[kZ]}; }
  Eigen::Isometry3d map_from_vehicle() const;
  // Takes the yaw that is nearest to `near_yaw`.
  void SetPose(const Eigen::Isometry3d& map_from_vehicle, double near_yaw);
};

// Nodes with no pose yet. They cover all that was recorded, fall on keyframes where there are any, and include both
// ends of every chain. There are at least three between breaks.
std::vector<Node> PlaceNodes(const Recording& recording);

// A keyframe that was taken at a node's time.
struct Anchor {
  std::size_t keyframe = 0;
  std::size_t node = 0;
};

std::vector<Anchor> AnchorsOf(const Chain& chain, std::span<const Node> nodes);

std::size_t NearestNode(std::span<const Node> nodes, double time);

// Three nodes around a time, far enough apart that a parabola through them gives a sound velocity.
std::array<std::size_t, 3> NodesAround(std::span<const Node> nodes, double time);

}  // namespace roadweave::fusion
