#pragma once

#include <vector>

#include "drive/drive_folder.h"

namespace roadweave::drive {

// Nothing ties the road before such a pause to the road after it.
inline constexpr double kLongGapS = 300;

// The drive itself or, if it pauses for long, its parts as NAME-1, NAME-2 and so on. With a camera it is the frames
// that pause, so a tunnel splits nothing. A part without a fix cannot be placed, and is left out with a warning.
std::vector<DriveFolder> SplitAtLongGaps(DriveFolder drive);

}  // namespace roadweave::drive
