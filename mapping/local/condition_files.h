#pragma once

#include <filesystem>
#include <functional>

#include "mapping/condition/model/rating.h"
#include "proto/findings.pb.h"
#include "proto/poses.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::local {

struct PosedStrips {
  v1::Strips strips;
  v1::Poses fused;
  v1::Poses aligned;
};

// Measures the road's condition, and writes its sections, defects and markings to the folder. Each segment is loaded
// once, in order, and memory does not grow with the drive.
v1::Findings WriteConditionFiles(int segments, const std::function<PosedStrips(int sequence)>& load,
                                 const condition::RatingLimits& limits, const std::filesystem::path& folder);

}  // namespace roadweave::local
