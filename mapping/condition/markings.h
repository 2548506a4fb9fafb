#pragma once

#include <vector>

#include "mapping/condition/sheet.h"

namespace roadweave::condition {

// Finds paint: what is much lighter than the road on both sides of it, and straight-edged. Its wear is the share of its
// outline in which the road shows through. The sheet's picture must be on its grid, in cells of a few centimetres or
// less.
std::vector<v1::Survey::Paint> FindMarkings(const Sheet& sheet);

}  // namespace roadweave::condition
