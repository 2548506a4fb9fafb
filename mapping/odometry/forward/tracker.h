#pragma once

#include <optional>
#include <vector>

#include "mapping/odometry/forward/ground_alignment.h"

namespace roadweave::odometry::forward {

// Follows one chain, frame by frame.
//
// Each frame is measured against a reference, which moves on only once the vehicle has. A standstill therefore gathers
// no drift, and a crawl has as much parallax as a drive.
class Tracker {
 public:
  Tracker(const ForwardView& view, const GroundAligner& ground, const Travel& travel, double time, Pyramid first);

  // False, with nothing changed, if the frame cannot be tied to the chain by a step that a vehicle could make.
  bool Add(double time, const Pyramid& frame);

  const std::vector<Link>& links() const { return links_; }

 private:
  struct Measurement {
    Link link;
    std::vector<RayPair> inliers;
  };

  Step Predict(double time) const;
  Step WithLength(Step step, double length_m) const;
  std::optional<Measurement> Find(double time, const Pyramid& frame) const;
  std::optional<Measurement> Measure(double time, const Pyramid& frame, const Step& guess) const;
  std::optional<HeadingFit> MeasureHeading(double time, const Pyramid& frame, const Step& guess) const;
  std::optional<Step> GuessFromDescriptors(double time, const Pyramid& frame, const Step& predicted) const;
  std::optional<Estimate> LengthFromCorners(const HeadingFit& fit) const;
  std::optional<GroundFit> MeasureGround(const Pyramid& frame, const Link& link, HeadingFit& fit) const;
  std::optional<Distance> LoggedLength(double time, const Step& step) const;
  bool SettleLength(Link& link) const;
  bool IsPlausible(const Link& link) const;
  double LongestStep(double time) const;
  void MakeReference(const Pyramid& frame, const Measurement& measurement);

  const ForwardView& view_;
  const GroundAligner& ground_;
  const Travel& travel_;
  double pixel_rad_;

  std::vector<Link> links_;
  int reference_ = 0;
  Pyramid reference_frame_;
  std::vector<Corner> corners_;

  // The constant turn rate and velocity model.
  double speed_mps_ = 0;
  double curvature_per_m_ = 0;
};

}  // namespace roadweave::odometry::forward
