#pragma once

#include <vector>

#include "mapping/condition/sheet.h"

namespace roadweave::condition {

struct LaneCracks {
  // Those along which the heights show a groove.
  std::vector<v1::Survey::CrackLine> open;
  // Others, such as sealed cracks, whose edges are too sharp for a shadow. None if it is dappled.
  std::vector<v1::Survey::CrackLine> flat;
  // The piece lies in broken shade, where only open cracks can be told from shadows.
  bool dappled = false;
};

// Finds the cracks on a few metres of lane, whose picture has cells of kCrackCellM.
LaneCracks FindLaneCracks(const Sheet& piece);

}  // namespace roadweave::condition
