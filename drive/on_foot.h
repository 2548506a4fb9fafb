#pragma once

#include "proto/segment.pb.h"

namespace roadweave::drive {

// Whether the log between two times could be a walker's: no vehicle reports its speed, and the track is slow or absent.
// A receiver cannot tell such a pace from a standstill, so only the pictures say how the camera moved.
bool MayBeOnFoot(const v1::SegmentLog& log, double from_time, double to_time);

}  // namespace roadweave::drive
