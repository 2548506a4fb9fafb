#pragma once

#include "services/reconstruction/forward/viewpoints.h"

namespace roadweave::reconstruction::forward {

// A mask over the rays of one viewpoint: 255 where a ray meets the road before anything else.
struct FreeRoad {
  // Taken by a level camera at the same place, so that upright things are upright in it.
  Picture mask;
  Eigen::Matrix3d level_from_chain;
};

// Finds what stands or drives on the road, by comparing two frames. Ground looks the same in both once it is warped
// for some height near the plane's; a vehicle, a wall or a hedge does not. And what hides the road at one point hides
// all that lies beyond it, so blank doors and windows go with their edges.
class FreeRoadFinder {
 public:
  FreeRoadFinder(const ForwardView& view, double reach_m);

  // The frame, made as small as Find wants it.
  Picture Shrunk(Picture grey) const;

  FreeRoad Find(const Viewpoint& viewpoint, const Picture& shrunk, const Viewpoint& partner,
                const Picture& partner_shrunk) const;

 private:
  const ForwardView& view_;
  // Of the level camera.
  Lens lens_;
  cv::Size size_;
};

}  // namespace roadweave::reconstruction::forward
