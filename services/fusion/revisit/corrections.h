#pragma once

#include <vector>

#include <Eigen/Core>

#include "common/geometry/transform.h"
#include "services/fusion/revisit/network.h"

namespace roadweave::fusion {

// The corrections that bring together the part of a network within some distance of a place.
//
// Each knot has a shift, a small turn and a stretch. They change only slowly along a drive, which keeps its relief;
// they are near 0, to within the knot's own uncertainty; and they bring the ends of each link together. All of that
// is linear, so one sparse system gives them.
class Corrections {
 public:
  Corrections(const Network& network, const Eigen::Vector3d& centre, double radius_m);

  // The shift and the rotation vector of the vehicle, which is at `point`. Both are 0 beyond the radius.
  Vector6d At(const Instant& instant, const Eigen::Vector3d& point) const;

 private:
  class Equations;

  bool Covers(const Instant& instant) const;
  void AddDrives(const Eigen::Matrix3d& local_from_earth, Equations& equations) const;
  void AddLink(const Link& link, bool robustly, Equations& equations) const;

  const Network& network_;
  // For each knot, where its unknowns start; -1 beyond the radius.
  std::vector<int> columns_;
  Eigen::VectorXd unknowns_;
};

}  // namespace roadweave::fusion
