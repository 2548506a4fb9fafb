#pragma once

#include <string>
#include <vector>

#include "drive/frame_list.h"

namespace roadweave::drive {

// Pictures are numbered as they are taken, but are often stamped when they reach a busy computer. Where the stamps
// jitter so much that they contradict the numbers, this gives the frames even times in the order of their names.
// Takes frames in order of time and leaves them in any. Returns warnings.
std::vector<std::string> MendFrameOrder(std::vector<ListedFrame>& frames);

}  // namespace roadweave::drive
