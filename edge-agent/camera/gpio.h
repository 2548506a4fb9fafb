#pragma once

#include <functional>

#include "edge-agent/config/config.h"

namespace roadweave::agent {

// Drives an output high or low. Opening and driving throw std::system_error.
using OutputLine = std::function<void(bool high)>;

// It starts low.
OutputLine OpenGpioLine(const GpioConfig& config);

// Cameras fire on the rising edge.
void SendPulse(const OutputLine& line);

}  // namespace roadweave::agent
