#pragma once

#include <vector>

#include "sim/render/scenery.h"
#include "sim/render/texture.h"
#include "sim/render/view.h"

namespace roadweave::sim {

// The panels that one view may see, nearest first.
class PanelsInView {
 public:
  PanelsInView(const std::vector<Panel>& panels, const View& view, int width, int height);

  // Those that may reach into one row of cells.
  PanelsInView InRow(int top, int width) const;

  // Draws over whatever in the cell is further away.
  void Paint(Texture::Reader& wallpaper, Cell& cell) const;

 private:
  struct Seen {
    Panel panel;
    // Takes a ray to the shares of the panel's width and height at which it hits, and 1, each divided by the depth.
    Eigen::Matrix3f hit_from_ray;
    double distance_m;
  };

  bool Misses(const Seen& seen, int left, int top, int right, int bottom) const;

  const Rays& rays_;
  std::vector<Seen> seen_;
};

}  // namespace roadweave::sim
