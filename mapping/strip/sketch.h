#pragma once

#include "proto/sketch.pb.h"

namespace roadweave {

// Shrinks a segment's strips to what can be seen from the air. Strips shorter than a metre or so are left out.
// Throws InputError if one is damaged.
v1::Sketches Sketch(const v1::Strips& strips);

}  // namespace roadweave
