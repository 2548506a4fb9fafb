#pragma once

#include "mapping/surface/dense/relief.h"

namespace roadweave::reconstruction {

// Muddy water has no grain, and a reflection lies far below the road, so over water the views agree only by chance, and
// at any depth. Each wide patch of the `seen` cells that is mostly unmeasured is given the level of its shore if it
// lies in a hollow, and otherwise loses its pits and spikes. What is changed has a confidence of 0.
void LevelWater(const cv::Mat1b& seen, double cell_m, Relief& relief);

}  // namespace roadweave::reconstruction
