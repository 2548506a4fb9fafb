#pragma once

#include <span>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "mapping/condition/lane_grid.h"
#include "mapping/placing/block_cache.h"
#include "mapping/placing/place.h"

namespace roadweave::condition {

// Less weight marks a strip's very ends. So few frames saw them that the edge of the vehicle's shadow is left in the
// picture, and the heights have gaps.
inline constexpr int kWellSeenWeight = 16;

// The road on a grid in lane coordinates, from all the cameras that saw it.
struct Sheet {
  // Unseen all over.
  explicit Sheet(const LaneGrid& lane_grid, int grey_cells_per_cell = 1);

  LaneGrid grid;
  // Above the joiner's base; NaN where unseen.
  cv::Mat1f heights_m;
  // Both are 255 or 0. A height that was seen but not measured was filled in from its surroundings.
  cv::Mat1b seen;
  cv::Mat1b measured;
  // Of the best view; see BlockLayers.
  cv::Mat1b weight;
  // May be finer than the grid by a whole factor.
  cv::Mat1b grey;
};

// Joins a segment's strips along its lane. Where they overlap, heights are blended by weight, so that no step shows,
// and the picture is the best view's, so that nothing is doubled. Many threads may use it.
class StripJoiner {
 public:
  // The lane and the strips must outlive it. There must be a strip.
  StripJoiner(const Lane& lane, std::span<const reconstruction::PlacedStrip* const> strips);

  double base_m() const { return base_m_; }
  // The whole lane, as wide as the strips.
  LaneGrid GridOf(double cell_m) const;

  Sheet Join(const LaneGrid& grid, int grey_cells_per_cell) const;

 private:
  // A station of a strip, in the lane's plane.
  struct Crossing {
    LanePoint middle;
    Lane::Frame frame;
    Eigen::Vector2d left_end;
    // To the right end.
    Eigen::Vector2d across;
  };

  struct Ribbon {
    const reconstruction::PlacedStrip* placed;
    std::vector<Crossing> crossings;
  };

  // For each cell: the strip's column and row, which are -1 off it, the ribbon's height and the relief's scale.
  cv::Mat4f Chart(const Ribbon& ribbon, const LaneGrid& grid) const;

  const Lane& lane_;
  double base_m_;
  std::vector<Ribbon> ribbons_;
  mutable reconstruction::BlockCache cache_;
};

}  // namespace roadweave::condition
