#include "edge-agent/camera/gpio.h"

#include <chrono>
#include <memory>
#include <thread>

#include <fmt/core.h>
#include <gpiod.h>

#include "edge-agent/system/descriptor.h"

namespace roadweave::agent {

OutputLine OpenGpioLine(const GpioConfig& config) {
  const std::string name = fmt::format("line {} of {}", config.line, config.chip);
  gpiod_chip* opened = gpiod_chip_open_lookup(config.chip.c_str());
  if (opened == nullptr) ThrowErrno("cannot open " + config.chip + " (`gpiodetect` lists the chips)");
  const std::shared_ptr<gpiod_chip> chip(opened, gpiod_chip_close);
  gpiod_line* line = gpiod_chip_get_line(chip.get(), config.line);
  if (line == nullptr || gpiod_line_request_output(line, "roadweave-agent", 0) != 0) ThrowErrno("cannot claim " + name);
  return [chip, line, name](bool high) {
    if (gpiod_line_set_value(line, high ? 1 : 0) != 0) ThrowErrno("cannot drive " + name);
  };
}

void SendPulse(const OutputLine& line) {
  // Long enough for an opto-isolated input.
  constexpr std::chrono::microseconds kWidth(100);
  line(true);
  std::this_thread::sleep_for(kWidth);
  line(false);
}

}  // namespace roadweave::agent
