#pragma once

#include <string>
#include <vector>

#include "mapping/fusion/model/recording.h"

namespace roadweave::fusion {

// A vehicle moves along its body, and mostly forward. Turns each mount by which it would not, about the vertical.
// Returns warnings for those that may be turned, where the vehicle may as well have backed.
std::vector<std::string> FaceCamerasForward(Recording& recording);

}  // namespace roadweave::fusion
