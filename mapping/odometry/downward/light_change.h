#pragma once

#include <optional>

#include <Eigen/Core>

#include "mapping/odometry/downward/picture.h"

namespace roadweave::odometry {

// The sun brightens the side of each stone that faces it, which moves the grain by about this much from where it is in
// the shade. That is a hundred times a match's noise, and does not average out, since every stone moves the same way.
inline constexpr double kGrainShiftBySunM = 0.002;

// The light on one patch of a picture.
class PatchLight {
 public:
  // `pixel` is at the tracking size.
  PatchLight(const Picture& picture, const Eigen::Vector2d& pixel);

  // The log of how much brighter the other sighting is. Empty if a shadow's edge crosses the patch in either.
  std::optional<float> EvenChangeTo(const PatchLight& other) const;
  // Whether no shadow came over any part of the patch, or left it, between two sightings.
  bool IsLike(const PatchLight& other) const;

 private:
  // Four by four parts, which cover the patch and the rim that its grain depends on.
  Eigen::Array44f log_brightness_;
};

}  // namespace roadweave::odometry
