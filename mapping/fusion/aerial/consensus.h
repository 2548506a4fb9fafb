#pragma once

#include <cstddef>
#include <span>

#include "mapping/fusion/aerial/photo.h"

namespace roadweave::fusion::aerial {

// What one anchor says of the error of the poses.
struct Evidence {
  // Along the road from the drive's start, and the direction of the road on the map, anticlockwise.
  double along_m = 0;
  double yaw_rad = 0;
  // How far off the poses think they may be.
  double sigma_m = 0;
  // See OddsOf.
  cv::Mat1f odds;
};

// For each shift: how much likelier this correlation is if that shift is the true one, than if the imagery does not
// show this road at all.
cv::Mat1f OddsOf(const cv::Mat1f& correlation);

struct Verdict {
  // The likeliest shift, as a cell of the correlation.
  cv::Point shift;
  // The axes on which no other shift is plausible.
  Marking certain;
};

// Chooses among one anchor's peaks with the help of its neighbours, which are in order along the road.
//
// One anchor may fit the next dash, lane or stripe of a crossing as well as the true one. But the poses' error changes
// slowly, so the true shift also suits the anchors before and after. This is the forward-backward algorithm on a hidden
// Markov chain whose state is a shift or "the imagery does not show this road".
Verdict Judge(std::span<const Evidence> anchors, std::size_t index);

}  // namespace roadweave::fusion::aerial
