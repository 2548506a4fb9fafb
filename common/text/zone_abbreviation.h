#pragma once

#include <string_view>
#include <vector>

namespace roadweave {

// The seconds east of UTC that an abbreviation in lower case, such as "cest", may mean. None if it is unknown.
std::vector<int> OffsetsOfZone(std::string_view abbreviation);

}  // namespace roadweave
