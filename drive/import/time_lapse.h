#pragma once

#include <optional>
#include <span>

#include "drive/import/egomotion.h"
#include "drive/path.h"

namespace roadweave::importing {

// For footage whose motion fits the track nowhere at its own rate: roughly how many times as fast as life it plays, if
// it is a time lapse. Its turns then fit at a slower rate or, on a straight road, the road passes too fast.
std::optional<double> FindSpeedUp(std::span<const Stride> strides, const drive::Path& path,
                                  std::optional<double> start);

}  // namespace roadweave::importing
