#pragma once

#include <string_view>
#include <vector>

#include "mapping/placing/place.h"
#include "mapping/tiling/overlay.h"

namespace roadweave::tile {

// An overlay for each tile of kBlockZoom that a segment's strips show in, and their Outline. `blob` is the stored
// Strips from which they were placed.
EncodedOverlays DrawSegment(const std::vector<reconstruction::PlacedStrip>& strips, std::string_view blob);

// One overlay, or none if the task names none to draw it from.
EncodedOverlays DrawOverview(const v1::OverviewTask& task, const PartReader& read);

}  // namespace roadweave::tile
