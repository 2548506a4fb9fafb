#pragma once

#include <vector>

#include "sim/world/centre_line.h"
#include "sim/world/random.h"

namespace roadweave::sim {

// A hole with a ragged rim, steep walls and an uneven floor.
class Pothole {
 public:
  // `wear` scales its depth.
  Pothole(RoadPoint centre, double wear, Random& random);

  RoadPoint centre() const { return centre_; }
  // No part of it is further from the centre.
  double reach_m() const { return reach_m_; }
  double depth_m() const { return deepest_m_; }
  double area_m2() const { return area_m2_; }
  double volume_m3() const { return volume_m3_; }

  // Below the sound road; 0 outside the rim.
  double DepthAt(RoadPoint point) const;
  // Anticlockwise, and not closed.
  std::vector<RoadPoint> Rim() const;

 private:
  double RadiusToward(double cosine, double sine) const;

  RoadPoint centre_;
  std::uint64_t seed_;
  double radius_m_;
  double floor_m_;
  double reach_m_;
  double deepest_m_ = 0;
  double area_m2_ = 0;
  double volume_m3_ = 0;
};

}  // namespace roadweave::sim
