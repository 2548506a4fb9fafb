#pragma once

#include <span>
#include <vector>

#include "mapping/plan/rules.h"
#include "proto/poses.pb.h"
#include "proto/revisit.pb.h"

namespace roadweave::fusion {

// A segment's aligned poses depend on no pose that is further from it than this.
inline constexpr double kAlignReachM = plan::PassRules().reach_m;

// Bends drives gently until the asphalt that they share lies in one place, which is the mean of where each would put
// it, weighted by its certainty. Returns the wanted segments' poses, corrected. Passes that disagree by more than their
// sensors allow are left apart, with a warning in their summaries.
//
// `around` holds the fused poses, never aligned ones, of all segments within reach of the wanted ones, which are among
// them. The result then depends neither on the order of the arguments nor on which segments are wanted together.
//
// `settled` holds the aligned poses of any among `around` that must stay as they are. The others are fitted to them.
std::vector<v1::Poses> Align(std::span<const v1::Poses> wanted, std::span<const v1::Poses> around,
                             std::span<const v1::Revisits> revisits, std::span<const v1::Poses> settled = {});

}  // namespace roadweave::fusion
