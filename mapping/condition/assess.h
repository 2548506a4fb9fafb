#pragma once

#include <span>

#include "mapping/plan/stretch.h"
#include "proto/condition.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// The second step toward the road's condition: joins the surveys that a stretch reads, in order of sequence, and gives
// the sections, defects and markings of those that it owns. What two surveys both saw is given once. Any may be
// missing.
v1::Condition Assess(std::span<const v1::Survey> surveys, Stretch stretch);

}  // namespace roadweave::condition
