#pragma once

#include "sim/render/canvas.h"

namespace roadweave::sim {

struct Aggregate {
  // Brightness, not yet scaled to a mean of 1.
  Layer tone;
  // Positive for reddish stones and negative for bluish ones.
  Layer warmth;
  // Above the binder, in texels.
  Layer height;
};

// Crushed stone of several sizes, bedded in dark binder. Every stone is made from its own place, so none repeats.
Aggregate ScatterStones(const Patch& patch, std::uint64_t seed);

}  // namespace roadweave::sim
