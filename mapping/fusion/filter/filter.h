#pragma once

#include "mapping/fusion/model/estimate.h"
#include "mapping/fusion/model/terrain.h"

namespace roadweave::fusion {

// Runs the AEKF, or the plain EKF, over a recording. It takes the rig and the sensors as they are stated.
Estimate Filter(const Recording& recording, const Terrain& terrain, bool adaptive);

}  // namespace roadweave::fusion
