#pragma once

#include "proto/poses.pb.h"
#include "proto/strip.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::reconstruction {

// Makes a segment's blocks lean, except those at or near a defect of its survey. The poses must be
// those under which the survey lies. Throws InputError if they are another segment's, or if a block is damaged.
v1::Strips Thin(const v1::Strips& strips, const v1::Poses& poses, const v1::Survey& survey);

}  // namespace roadweave::reconstruction
