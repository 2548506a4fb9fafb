#pragma once

#include "proto/motion.pb.h"
#include "proto/segment.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction {

// The first step of reconstruction: the colour and relief that each chain of `motion` saw, stored against its
// keyframes. It needs no GPS, so better poses never repeat it.
v1::Strips BuildStrips(const v1::Segment& segment, const v1::Motion& motion);

}  // namespace roadweave::reconstruction
