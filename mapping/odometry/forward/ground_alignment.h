#pragma once

#include <optional>
#include <vector>

#include "mapping/odometry/forward/corners.h"
#include "mapping/odometry/forward/five_point.h"

namespace roadweave::odometry::forward {

// What a search goes by. The road's shading is found from further off, but the vehicle's own shadow outvotes it.
enum class Cue { kShading, kGrain };

// Dense alignment of the nearest few metres of the lane between two frames. It gives the road's plane and the step's
// length in camera heights, even where the asphalt has no corners.
class GroundAligner {
 public:
  // `like` is any frame of the camera, for its sizes and lenses.
  GroundAligner(const ForwardView& view, const Pyramid& like);

  // The length within `reach_m` of the guess's at which the road correlates best. Empty if it does nowhere.
  std::optional<double> SearchLength(const Pyramid& reference, const Pyramid& current, const Step& guess,
                                     double reach_m, Cue cue = Cue::kShading) const;

  // Starts from the guess's length and normal, and from the corners' heading, which it refines. Empty, with `corners`
  // as it was, if the road does not match.
  std::optional<GroundFit> Align(const Pyramid& reference, const Pyramid& current, const Step& guess,
                                 HeadingFit& corners) const;

  // The pixels of one pyramid level that show the patch of road, in small groups.
  struct Patch {
    struct Pixel {
      cv::Point at;
      Eigen::Vector3f ray;
    };

    int level = 0;
    std::vector<std::vector<Pixel>> groups;
  };

 private:
  Eigen::Vector3d up_;
  double height_m_;
  Patch coarse_;
  Patch fine_;
};

}  // namespace roadweave::odometry::forward
