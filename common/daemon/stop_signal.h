#pragma once

#include <chrono>

namespace roadweave {

// From now on SIGTERM and SIGINT ask the process to stop instead of ending it.
void CatchStopSignals();

// Whether the process was asked to stop, waiting up to `patience` for that. Any thread may call it.
bool StopRequested(std::chrono::milliseconds patience = {});

void WaitForStop();

}  // namespace roadweave
