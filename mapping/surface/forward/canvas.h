#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mapping/surface/forward/free_road.h"
#include "mapping/surface/forward/ribbon.h"

namespace roadweave::reconstruction::forward {

// One frame, ready to be painted.
struct Exposure {
  Viewpoint viewpoint;
  // Grey, or blue, green and red.
  std::vector<Picture> channels;
  // Fades from 255 to 0 toward the picture's border and the bonnet.
  Picture feather;
  FreeRoad free_road;
};

// A strip while it is painted. Views come from the nearest to the furthest, and each shows only through what the
// earlier ones left open. So the nearest view wins, and a covered tile costs nothing more.
class Canvas {
 public:
  using Layer = Eigen::Array<float, kTileCells, kTileCells, Eigen::RowMajor>;

  struct Tile {
    // From 0 to 1. The other layers are sums, to be divided by it.
    Layer cover = Layer::Zero();
    Layer range_m = Layer::Zero();
    std::vector<Layer> colour;
    bool full = false;
  };

  // The ribbon must outlive it. Road further than `reach_m` from a camera is not painted.
  Canvas(const Ribbon& ribbon, int channels, double reach_m);

  // Paints the rows of tiles from `first` up to `end`.
  void Paint(const Exposure& exposure, int first, int end);

  int channels() const { return channels_; }
  int tile_rows() const { return static_cast<int>(tiles_.size()); }
  // Empty where nothing was painted.
  const std::optional<Tile>& tile(int row, int column) const { return tiles_[row][column]; }

 private:
  // What one view shows of one tile.
  struct Stroke {
    int row = 0;
    int column = 0;
    Layer opacity;
    Layer range_m;
    std::vector<Layer> colour;
  };

  // How much brighter the canvas is than a view where they meet, and how far from the camera that is.
  struct Seam {
    std::array<float, 3> log_gain{};
    float range_m = 0;
  };

  std::optional<Stroke> Look(const Exposure& exposure, int row, int column) const;
  std::array<Seam, kTilesAcross> MeasureSeams(const std::vector<Stroke>& strokes) const;
  void Apply(const Stroke& stroke, const Seam& seam);

  const Ribbon& ribbon_;
  int channels_;
  double reach_m_;
  std::vector<std::array<std::optional<Tile>, kTilesAcross>> tiles_;
};

}  // namespace roadweave::reconstruction::forward
