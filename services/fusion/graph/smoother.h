#pragma once

#include "common/dem/dem.h"
#include "services/fusion/model/estimate.h"

namespace roadweave::fusion {

// Refines a filter's estimate by solving one factor graph over the whole recording. `dem` may be null.
Estimate Smooth(const Recording& recording, const Dem* dem, const Estimate& start);

}  // namespace roadweave::fusion
