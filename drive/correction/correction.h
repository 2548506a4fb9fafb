#pragma once

#include "proto/rpc/job.pb.h"
#include "proto/segment.pb.h"

namespace roadweave {

// The segment as it would have been uploaded with the right rig and clock. It owns the same frames as before.
v1::Segment Corrected(v1::Segment segment, const v1::Correction& correction);

}  // namespace roadweave
