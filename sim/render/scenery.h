#pragma once

#include <vector>

#include "sim/render/canvas.h"
#include "sim/world/road.h"

namespace roadweave::sim {

// An upright rectangle in the world, showing a part of the wallpaper. All that stands on the ground is made of these.
struct Panel {
  Eigen::Vector3d corner;
  // The lower edge and the upright one.
  Eigen::Vector3d width, height;
  // Where the corner is on the wallpaper, and how many of the wallpaper's metres go to one of the panel's.
  Eigen::Vector2d wallpaper_m;
  double wallpaper_scale = 1;
  // A factor on the wallpaper's colour.
  Colour tint;
};

// Rows of windows where v is positive, and foliage where it is negative.
Canvas PaintWallpaper(const Patch& patch);

// The houses, hedges and posts within sight of a place on the road.
std::vector<Panel> RoadsideNear(const Road& road, double along_m);

// A van in the driven lane, with its back at the given distance along the road.
std::vector<Panel> VanAt(const Road& road, double along_m);

}  // namespace roadweave::sim
