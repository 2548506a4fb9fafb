#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mapping/fusion/seam.h"

namespace roadweave::fusion {

// Turns a window's solution, faded into its seams, into one segment's poses.
class PoseWriter {
 public:
  PoseWriter(const v1::SegmentLog& log, const Solution& own, std::span<const Seam> seams);

  // Adds the way that the pose names to `ways`, if it is new there.
  v1::Pose PoseAt(double time, google::protobuf::RepeatedPtrField<v1::Way>& ways) const;
  // One mount for each camera, which holds for the whole segment.
  std::span<const Eigen::Isometry3d> vehicle_from_camera() const { return vehicle_from_camera_; }

 private:
  Eigen::Isometry3d MountAt(std::size_t camera, double time) const;
  Eigen::Isometry3d MapFromVehicleAt(double time) const;

  std::uint32_t sequence_;
  const Solution& own_;
  std::span<const Seam> seams_;
  std::vector<Eigen::Isometry3d> vehicle_from_camera_;
  // The camera whose strips need the best poses: the first that looks down.
  std::size_t main_camera_ = 0;
};

}  // namespace roadweave::fusion
