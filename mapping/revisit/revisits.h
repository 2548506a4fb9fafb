#pragma once

#include "mapping/plan/rules.h"
#include "proto/poses.pb.h"
#include "proto/revisit.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction {

// The same asphalt is looked for up to this far from where the other pass's poses put it.
inline constexpr double kRevisitSearchM = plan::PassRules().search_m;
// Where many passes overlap, tying each to this many of the latest before it ties them all.
inline constexpr int kRevisitedPasses = plan::PassRules().compared;

// Recognises the asphalt that two segments' downward cameras both saw, whichever way each was driven. The poses are the
// fused ones. Road that was resurfaced in between gives no spots. The order of the two segments does not matter.
v1::Revisits FindRevisits(const v1::Strips& a, const v1::Poses& a_fused, const v1::Strips& b, const v1::Poses& b_fused);

}  // namespace roadweave::reconstruction
