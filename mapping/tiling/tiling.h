#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "mapping/placing/place.h"
#include "mapping/tiling/pyramid.h"
#include "proto/rpc/job.pb.h"

namespace roadweave::reconstruction {

struct EncodedTiles {
  std::vector<v1::StoredTile> records;
  // Their pictures, one after another. The records say where each lies.
  std::string bytes;
};

std::set<tile::TileId> BlocksTouched(const std::vector<PlacedStrip>& strips);

// Draws a block and the tiles beneath it. A tile is split into its children for as long as a strip in it has finer
// cells than its pixels, so a forward camera's road ends some zooms above a downward one's, even within one block.
EncodedTiles DrawBlock(const tile::TileId& block, std::vector<PlacedStrip> strips);

// The same tiles, each handed over as it is drawn and not encoded. Returns the block's own, if it shows anything.
using PixelSink = std::function<void(const tile::TileId&, const tile::TilePixels&)>;
std::optional<tile::TilePixels> DrawBlockPixels(const tile::TileId& block, std::vector<PlacedStrip> strips,
                                                const PixelSink& keep);

using PartReader = std::function<std::string(const v1::BlobPart&)>;
EncodedTiles DrawOverview(const v1::OverviewTask& task, const PartReader& read);

}  // namespace roadweave::reconstruction
