#pragma once

#include "common/dem/dem.h"
#include "services/fusion/model/estimate.h"

namespace roadweave::fusion {

// Runs the AEKF, or the plain EKF, over a recording. It takes the rig and the sensors as they are stated. `dem` may be
// null.
Estimate Filter(const Recording& recording, const Dem* dem, bool adaptive);

}  // namespace roadweave::fusion
