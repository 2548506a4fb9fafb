#pragma once

#include <string>

#include "mapping/condition/model/rating.h"
#include "mapping/tiling/address/tile_id.h"
#include "store/database.h"

namespace roadweave::condition {

// The first zoom of each. A 10 m section is about a pixel long at its own.
inline constexpr int kSectionsZoom = 13;
inline constexpr int kMarkingsZoom = 18;
inline constexpr int kDefectShapesZoom = 19;

// A Mapbox vector tile of the current road, with the layers coverage, condition, markings and defects. Empty if there
// is nothing in it. The work grows with what can be seen in the tile, not with the map or its passes.
std::string DrawVectorTile(store::Database& database, tile::TileId id, const RatingLimits& limits);

}  // namespace roadweave::condition
