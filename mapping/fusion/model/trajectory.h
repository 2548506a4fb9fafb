#pragma once

#include <vector>

#include "mapping/fusion/model/estimate.h"

namespace roadweave::fusion {

// The vehicle's pose at any time of a recording. Between nodes, keyframes keep the shape that odometry measured.
class Trajectory {
 public:
  Trajectory(const Recording& recording, const Estimate& estimate);

  Eigen::Isometry3d MapFromVehicleAt(double time) const;
  // In the order of a node's pose.
  Vector6d VarianceAt(double time) const;
  // The distance driven since the first node, forward or back.
  double DistanceAt(double time) const;

 private:
  struct Sample {
    double time;
    Eigen::Isometry3d map_from_vehicle;
    // How much it counts against another of the same time.
    double weight;
  };

  void AddKeyframes(const Chain& chain, const ChainCorrection& correction,
                    const Eigen::Isometry3d& vehicle_from_camera);
  void MergeSamplesOfOneTime();
  Eigen::Vector3d AccelerationAt(double time) const;

  std::vector<Node> nodes_;
  std::vector<double> distances_m_;
  // Nodes and keyframes, in order of time.
  std::vector<Sample> samples_;
};

}  // namespace roadweave::fusion
