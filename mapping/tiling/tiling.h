#pragma once

#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "mapping/placing/place.h"
#include "mapping/tiling/pyramid.h"
#include "services/workers/task.h"

namespace roadweave::reconstruction {

std::set<tile::TileId> BlocksTouched(const std::vector<PlacedStrip>& strips);

// Draws a block and the tiles beneath it. A tile is split into its children for as long as a strip in it has finer
// cells than its pixels, so a forward camera's road ends some zooms above a downward one's, even within one block.
worker::Output DrawBlock(const tile::TileId& block, std::vector<PlacedStrip> strips);

// The same tiles, each handed over as it is drawn and not encoded. Returns the block's own, if it shows anything.
using PixelSink = std::function<void(const tile::TileId&, const tile::TilePixels&)>;
std::optional<tile::TilePixels> DrawBlockPixels(const tile::TileId& block, std::vector<PlacedStrip> strips,
                                                const PixelSink& keep);

worker::Output DrawOverview(const v1::OverviewTask& task, const BlobStore& blobs);

}  // namespace roadweave::reconstruction
