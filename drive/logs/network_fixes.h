#pragma once

#include <vector>

#include "proto/segment.pb.h"

namespace roadweave::drive {

// A phone that loses the satellites gives the place of a cell tower or a Wi-Fi network instead, hundreds of metres off.
// For each fix, in order of time, whether its accuracy or the way in which it stands still shows it to be one of those.
std::vector<bool> FindNetworkFixes(const std::vector<v1::Fix>& fixes);

}  // namespace roadweave::drive
