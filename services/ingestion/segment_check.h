#pragma once

#include <cstdint>
#include <string>

#include "proto/rig.pb.h"
#include "store/uploads.h"

namespace roadweave::ingestion {

// Throws InputError unless the file is that segment of that drive, and keeps the promises on which the stages rely.
// Pictures are not opened: a bad one is only skipped and counted, later.
store::SegmentFacts CheckSegment(const std::string& file, const std::string& drive_id, std::uint32_t sequence);

// The part of that which concerns the rig.
void CheckRig(const v1::Rig& rig);

}  // namespace roadweave::ingestion
