#pragma once

#include <vector>

#include "mapping/condition/sheet.h"

namespace roadweave::condition {

// Finds the lids of manholes and valves that are not level with the road, in order along the lane. A lid is round or
// rectangular, flat, and parted from the road by a sharp step. Each is then brought level in the sheet's heights.
std::vector<v1::Survey::Lid> LevelCovers(Sheet& sheet, const Lane& lane);

}  // namespace roadweave::condition
