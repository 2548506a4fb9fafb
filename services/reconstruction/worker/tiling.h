#pragma once

#include <set>
#include <vector>

#include "common/tile/tile_id.h"
#include "common/worker/task.h"
#include "services/reconstruction/placing/place.h"

namespace roadweave::reconstruction {

std::set<tile::TileId> BlocksTouched(const std::vector<PlacedStrip>& strips);

// Draws a block and the tiles beneath it. A tile is split into its children for as long as a strip in it has finer
// cells than its pixels, so a forward camera's road ends some zooms above a downward one's, even within one block.
worker::Output DrawBlock(const tile::TileId& block, std::vector<PlacedStrip> strips);

worker::Output DrawOverview(const v1::OverviewTask& task, const BlobStore& blobs);

}  // namespace roadweave::reconstruction
