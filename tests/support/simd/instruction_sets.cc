#include "tests/support/simd/instruction_sets.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace roadweave::test {

void ForEachInstructionSet(const std::function<void()>& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace roadweave::test
