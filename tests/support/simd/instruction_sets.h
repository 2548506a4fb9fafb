#pragma once

#include <functional>

namespace roadweave::test {

// Runs a check once with each instruction set that both the build and this processor have.
void ForEachInstructionSet(const std::function<void()>& check);

}  // namespace roadweave::test
