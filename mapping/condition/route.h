#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "mapping/condition/model/surface.h"

namespace roadweave::condition {

// A part of a route.
struct Extent {
  double from_m = 0;
  double to_m = 0;

  double length_m() const { return std::max(to_m - from_m, 0.0); }
  Extent operator&(Extent other) const { return {std::max(from_m, other.from_m), std::min(to_m, other.to_m)}; }
};

// One survey's share of a route.
struct Leg {
  explicit Leg(const v1::Survey& of) : survey(&of), lane(of.axis()), surface(of.heights()) {}

  const v1::Survey* survey;
  Lane lane;
  Surface surface;
  // A place's distance along the route is its distance along this lane plus this.
  double offset_m = 0;
  // The part of the route that it speaks for. The first and the last leg reach without end.
  double from_m = -INFINITY;
  double to_m = INFINITY;
  // How far its surface lies below the leg before, where they meet.
  double step_m = 0;
};

// Surveys that follow one another without a gap, as one lane with one surface.
class Route {
 public:
  // The surveys must be in order, and outlive the routes.
  static std::vector<Route> Join(std::span<const v1::Survey> surveys);

  const std::vector<Leg>& legs() const { return legs_; }
  // Where the cameras were at the first and the last pose.
  double start_m() const;
  double end_m() const;

  // NaN where it was not measured to millimetres. The step between two legs is spread over the whole of the second.
  double HeightAt(LanePoint point) const;
  // Of road that has heights, however coarse.
  double SeenWidthAt(double along_m) const;
  // Its time is when the cameras passed.
  v1::Spot SpotAt(LanePoint point) const;

 private:
  explicit Route(const v1::Survey& first) : legs_{Leg(first)} {}

  // False if the survey does not carry on from the last.
  bool Extend(const v1::Survey& survey);
  const Leg& LegAt(double along_m) const;
  // The spot on the lane whose own poses reach there.
  v1::Spot AxleSpotAt(LanePoint point) const;

  std::vector<Leg> legs_;
};

}  // namespace roadweave::condition
