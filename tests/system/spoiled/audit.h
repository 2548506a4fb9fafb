#pragma once

#include <string>
#include <vector>

#include "sim/drive.h"
#include "tests/system/spoiled/outcome.h"

// Each of these lists what an outcome gets wrong, with no flag of its own to say so.
namespace roadweave::test {

// Poses beyond their stated uncertainty, a false tilt, and a false length.
std::vector<std::string> WrongInTrack(const Outcome& outcome, const sim::Drive& truth);

// Wrong measures of good sections; defects that are false or of a wrong size; and those that a good section missed.
std::vector<std::string> WrongInCondition(const Outcome& outcome, const sim::Drive& truth);

}  // namespace roadweave::test
