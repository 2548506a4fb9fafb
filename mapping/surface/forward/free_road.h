#pragma once

#include "mapping/surface/forward/viewpoints.h"

namespace roadweave::reconstruction::forward {

// A mask over the rays of one viewpoint: 255 where a ray meets the road before anything else.
struct FreeRoad {
  // Taken by a level camera at the same place, so that upright things are upright in it.
  Picture mask;
  Eigen::Matrix3d level_from_chain;
};

// How far two views of the same ground may differ.
struct Tolerance {
  // The plane is tried at so many heights each way, 5 cm apart.
  int height_steps = 0;
  float brightness_share = 0;
};

// Camber, kerbs and verges count as ground.
inline constexpr Tolerance kTrackedTolerance{4, 0.03F};
// A step of the wrong length looks like a plane of the wrong height, and views that are far apart differ in their
// sheen. So only what is much darker or lighter than the road shows.
inline constexpr Tolerance kLaidTolerance{16, 0.25F};

// Finds what stands or drives on the road, by comparing two frames. Ground looks the same in both once it is warped
// for some height near the plane's; a vehicle, a wall or a hedge does not. And what hides the road at one point hides
// all that lies beyond it, so blank doors and windows go with their edges.
class FreeRoadFinder {
 public:
  FreeRoadFinder(const ForwardView& view, double reach_m, Tolerance tolerance);

  // The frame, made as small as Find wants it.
  Picture Shrunk(Picture grey) const;

  FreeRoad Find(const Viewpoint& viewpoint, const Picture& shrunk, const Viewpoint& partner,
                const Picture& partner_shrunk) const;

 private:
  const ForwardView& view_;
  Tolerance tolerance_;
  // Of the level camera.
  Lens lens_;
  cv::Size size_;
};

}  // namespace roadweave::reconstruction::forward
