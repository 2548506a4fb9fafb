#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "mapping/fusion/graph/pose_math.h"

namespace roadweave::fusion {

// Where the antenna was around the time of a fix: a parabola through its places at three nodes.
class AntennaPath {
 public:
  // `lag_s` is how much earlier than the fix the path will be asked about, roughly.
  AntennaPath(std::span<const Node> nodes, Eigen::Vector3d antenna, double fix_time, double lag_s)
      : antenna_(std::move(antenna)), nodes_(NodesAround(nodes, fix_time - lag_s)) {
    for (std::size_t i = 0; i < nodes_.size(); ++i) times_s_[i] = nodes[nodes_[i]].time - fix_time;
  }

  std::size_t node(std::size_t i) const { return nodes_[i]; }

  template <typename T>
  Vector3<T> Position(const T* a, const T* b, const T* c, const T& lag_s) const {
    const auto [start, slope, bend] = Fit(a, b, c);
    return start + (slope + bend * (-lag_s - times_s_[1])) * (-lag_s - times_s_[0]);
  }

  template <typename T>
  Vector3<T> Velocity(const T* a, const T* b, const T* c, const T& lag_s) const {
    const auto [start, slope, bend] = Fit(a, b, c);
    return slope + bend * (-2.0 * lag_s - times_s_[0] - times_s_[1]);
  }

 private:
  // Newton's divided differences.
  template <typename T>
  std::array<Vector3<T>, 3> Fit(const T* a, const T* b, const T* c) const {
    const auto place = [&](const T* pose) -> Vector3<T> {
      return PositionOf(pose) + AttitudeOf(pose) * antenna_.cast<T>();
    };
    const Vector3<T> first = place(a);
    const Vector3<T> second = place(b);
    const Vector3<T> early = (second - first) / (times_s_[1] - times_s_[0]);
    const Vector3<T> late = (place(c) - second) / (times_s_[2] - times_s_[1]);
    return {first, early, (late - early) / (times_s_[2] - times_s_[0])};
  }

  Eigen::Vector3d antenna_;
  std::array<std::size_t, 3> nodes_;
  std::array<double, 3> times_s_{};
};

}  // namespace roadweave::fusion
