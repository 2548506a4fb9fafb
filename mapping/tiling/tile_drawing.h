#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "common/blob/blob_store.h"
#include "mapping/tiling/overlay.h"

namespace roadweave::tile {

// The tile whose overlays show another: itself or, beyond kBlockZoom, its ancestor there.
inline TileId StoredTileFor(const TileId& id) { return id.z > kBlockZoom ? id.AncestorAt(kBlockZoom) : id; }

// Draws a tile when it is asked for. Up to kBlockZoom it is its overlays, stacked. Beyond, their masks tell which
// segments show in it, and it is drawn from those segments' strips.
//
// The work is bounded however often the road was driven. Only so many strips are decoded, for the segments that show
// most. The slivers that others add at the road's edges are enlarged from their overlays.
//
// The same goes for a segment whose strips are lost, which `report_loss` is told. A lost overlay throws BlobLost.
class TileDrawing {
 public:
  using LossReporter = std::function<void(const BlobLost&)>;

  // `overlays` are those of StoredTileFor(id), from the bottom up.
  TileDrawing(const TileId& id, std::vector<v1::StoredTile> overlays, PartReader read, LossReporter report_loss);

  // These are empty if the tile shows nothing.
  cv::Mat4b Ortho() const;
  cv::Mat1f Elevation() const;
  cv::Mat4b Relief() const;

 private:
  template <typename Layer>
  Layer Draw() const;
  template <typename Layer>
  Layer DrawFromStrips() const;
  template <typename Layer>
  Layer Fit(const Layer& drawn) const;

  TileId id_;
  Stack stack_;
  PartReader read_;
  LossReporter report_loss_;
  // The tile itself, or the ancestor that is enlarged because the road was seen less finely. Empty if there is no road.
  std::optional<TileId> drawn_;
};

}  // namespace roadweave::tile
