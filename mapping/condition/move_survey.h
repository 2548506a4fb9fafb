#pragma once

#include "proto/poses.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// The survey as it lies by other poses of its segment, which must have the same times as those that it was made with.
// Its axis and heights move with the vehicle. What was measured in lane coordinates stays as it is.
v1::Survey MoveSurvey(v1::Survey survey, const v1::Poses& from, const v1::Poses& to);

}  // namespace roadweave::condition
