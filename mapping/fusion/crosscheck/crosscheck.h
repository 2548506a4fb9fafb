#pragma once

#include <string>
#include <vector>

#include "mapping/fusion/model/recording.h"

namespace roadweave::fusion {

// Compares what each sensor says of the vehicle's motion with what the others say, and looks for blunders: a turned or
// swapped camera, a wrong height, unit or sign, a clock that is seconds off. These are too large for the smoother,
// which would bend the track to them. Corrects the recording where the sensors settle the truth, and returns warnings.
std::vector<std::string> CrossCheck(Recording& recording);

}  // namespace roadweave::fusion
