#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "store/database.h"
#include "store/job_kinds.h"

// Each tile has a stack of overlays, in order of time. Lists of them are from the bottom up.
//
// Every overlay records when later ones have hidden it, so that whoever draws a tile reads only those that still show.
// The functions that change a stack keep that true, and hold the tile's lock from then on.
namespace roadweave::store {

// Those that may show just before a midnight, given in Unix seconds.
std::vector<v1::StoredTile> FindShownOverlays(Database& database, const tile::TileId& id, double before);

// Those within a period that an overlay of it is drawn from: for a day the children's, else the tile's shorter ones.
std::vector<v1::StoredTile> FindSourcesOf(Transaction& sql, const DatedTile& overview);

// The overlays lie in `blob`. Returns the tiles and days that have changed.
std::set<DatedTile> ReplaceOverlays(Transaction& sql, const plan::SegmentId& segment,
                                    const std::vector<v1::StoredTile>& overlays, const std::string& blob);
// A period of several days has an overlay only while it is over.
void ReplaceOverlay(Transaction& sql, const DatedTile& overview, const std::optional<v1::StoredTile>& overlay,
                    const std::string& blob);

// Whether the tile has road of a later day.
bool IsOver(Transaction& sql, const DatedTile& overview);
// The last period of the same length before this one in which the tile has road, unless it has an overlay.
std::optional<DatedTile> FindUnmergedBefore(Transaction& sql, const DatedTile& overview);

std::vector<plan::SegmentId> ListSegmentsOnMap(Transaction& sql, const std::string& drive_id);

// Queues the overview job that wrote a blob, if one did.
void QueueRedrawing(Transaction& sql, const std::string& blob);

}  // namespace roadweave::store
