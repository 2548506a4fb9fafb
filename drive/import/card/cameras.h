#pragma once

#include <string>
#include <vector>

#include "drive/import/card/card.h"

namespace roadweave::importing {

// Parts clips by the camera that filmed them. Clips differ in that if their names say so, if their pictures differ in
// size, or if they were filmed at once. Takes them in the order of their names. Copies, previews and views of the cabin
// or the side are left out.
std::vector<CardCamera> SortByCamera(std::vector<CardClip> clips, std::vector<std::string>& warnings);

}  // namespace roadweave::importing
