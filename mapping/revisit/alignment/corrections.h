#pragma once

#include <map>
#include <optional>
#include <vector>

#include <Eigen/Core>

#include "common/geometry/transform.h"
#include "mapping/revisit/alignment/network.h"

namespace roadweave::fusion {

// The corrections that bring together the part of a network within some distance of a place.
//
// Each knot has a shift, a turn and a stretch. They change only slowly along a drive, which keeps its relief; they are
// near 0, to within the knot's own uncertainty; and they bring the ends of each link together. A drive that would have
// to move further than its sensors allow is left where it is.
class Corrections {
 public:
  Corrections(const Network& network, const Eigen::Vector3d& centre, double radius_m);

  // The shift and the rotation vector of the vehicle, which is at `point`. Both are 0 beyond the radius.
  Vector6d At(const Instant& instant, const Eigen::Vector3d& point) const;
  // How a camera of a pair is moved on its vehicle, as MountMotion takes it.
  Eigen::Vector3d Of(const CameraId& camera) const;
  // Whether its ends have come together.
  bool Closes(const Link& link) const;

 private:
  class Equations;
  using KnotVector = Knot::Correction;

  bool Covers(const Link& link) const;
  bool Covers(const Instant& instant) const;
  KnotVector OfKnot(std::size_t knot) const { return unknowns_.segment<7>(columns_[knot]); }
  Eigen::Vector3d Moved(std::size_t knot, const Eigen::Vector3d& point) const;
  Eigen::Vector3d Moved(const Link::End& end) const;
  Eigen::Matrix<double, 3, 7> MotionOf(std::size_t knot, const Eigen::Vector3d& point) const;

  void Solve(const std::vector<const Link*>& links);
  double OutlierM(const std::vector<const Link*>& links) const;
  void AddPriors(Equations& equations) const;
  void AddStiffness(std::size_t knot, Equations& equations) const;
  void AddLink(const Link& link, double outlier_m, Equations& equations) const;
  std::optional<int> MostStrainedDrive(const std::vector<const Link*>& links) const;

  const Network& network_;
  // For each knot, where its unknowns start; -1 beyond the radius.
  std::vector<int> columns_;
  std::map<CameraId, int> mount_columns_;
  Eigen::VectorXd unknowns_;
};

// Moves a mount by `change`: metres forward, metres to the left, and a roll in radians about the road under it.
Eigen::Isometry3d MountMotion(const Eigen::Vector3d& mount, const Eigen::Vector3d& change);

}  // namespace roadweave::fusion
