#pragma once

#include "mapping/tiling/address/tile_id.h"
#include "store/database.h"

namespace roadweave::store {

// An overlay with this time has come to a tile's stack, or gone from it. Works out anew when each overlay that showed
// at that time is hidden. The caller holds the tile's lock.
void UpdateHiding(Transaction& sql, const tile::TileId& id, double time);

}  // namespace roadweave::store
