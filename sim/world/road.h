#pragma once

#include <vector>

#include "sim/world/centre_line.h"
#include "sim/world/pothole.h"

namespace roadweave::sim {

// Traffic keeps right, so the other lane lies to the left of the driven one.
inline constexpr double kLaneWidthM = 3.5;
inline constexpr double kRightVergeM = -2.2;
inline constexpr double kLeftVergeM = 5.7;
inline constexpr double kWheelPathM = 0.85;

// The shape of the road and of the land beside it.
class Road {
 public:
  explicit Road(const RoadOptions& options);

  const RoadOptions& options() const { return options_; }
  const CentreLine& centre_line() const { return centre_line_; }
  // In order along the road. All lie where a single downward camera passes over them.
  const std::vector<Pothole>& potholes() const { return potholes_; }
  // Where potholes were, and dark, flush patches now are.
  const std::vector<Pothole>& filled_potholes() const { return filled_potholes_; }

  double HeightAt(RoadPoint point) const;
  // Without ruts and potholes.
  double SoundHeightAt(RoadPoint point) const;
  Eigen::Vector3d WorldOf(RoadPoint point) const;

  bool IsUnderWater(RoadPoint point) const { return WaterDepthAt(point) > 0; }
  // Of the water where there is some, else of the road.
  double VisibleHeightAt(RoadPoint point) const { return HeightAt(point) + WaterDepthAt(point); }

 private:
  // The only one that could hold the point; null if there is none.
  const Pothole* PotholeNear(RoadPoint point) const;
  double WaterDepthAt(RoadPoint point) const;
  double SoundHeight(const Eigen::Vector3d& section, double left_m) const;

  RoadOptions options_;
  CentreLine centre_line_;
  // The height of the lane's middle, how much higher the left wheel path is than that, and the ruts' depth.
  Curve<Eigen::Vector3d> sections_;
  std::vector<Pothole> potholes_;
  std::vector<Pothole> filled_potholes_;
};

}  // namespace roadweave::sim
