#pragma once

#include <optional>

#include "mapping/surface/forward/canvas.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction::forward {

// The painted part of a canvas as a strip, whose camera the caller names. A cell's weight falls with the range from
// which it was seen, beyond `best_range_m`. Empty if nothing was painted.
std::optional<v1::Strip> EncodeStrip(const Canvas& canvas, const Ribbon& ribbon, const Run& run, double best_range_m);

}  // namespace roadweave::reconstruction::forward
