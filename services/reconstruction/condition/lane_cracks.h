#pragma once

#include <vector>

#include "services/reconstruction/condition/sheet.h"

namespace roadweave::condition {

// Road of less weight is not searched. At a strip's very ends so few frames saw it that the edge of the vehicle's
// shadow is left in the picture.
inline constexpr int kWellSeenWeight = 16;

struct LaneCracks {
  std::vector<v1::Survey::CrackLine> lines;
  // Much of the piece lies in broken shade, where only open cracks can be told from shadows.
  bool dappled = false;
};

// Finds the cracks on a few metres of lane, whose picture has cells of kCrackCellM. A dark line is a crack if the
// heights show a groove along it. A flat one, such as a sealed crack, counts only if it cannot be a shadow: its edges
// are sharp, and the piece is not dappled.
LaneCracks FindLaneCracks(const Sheet& piece);

}  // namespace roadweave::condition
