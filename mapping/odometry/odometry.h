#pragma once

#include "proto/motion.pb.h"
#include "proto/segment.pb.h"

namespace roadweave::odometry {

// The odometry stage: how each camera moved through a segment. A camera's mount chooses its front end. Unusable frames
// are skipped and counted, and a segment with no camera gives a motion with no chain.
v1::Motion Track(const v1::Segment& segment);

}  // namespace roadweave::odometry
