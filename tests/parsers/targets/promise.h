#pragma once

#include <stdexcept>
#include <string_view>

#include "common/base/input_error.h"
#include "drive/logs/telemetry.h"

namespace roadweave::test {

inline void Promise(bool kept, const char* promise) {
  if (!kept) throw std::logic_error(promise);
}

template <bool (*Parse)(std::string_view)>
bool OrRefused(std::string_view bytes) {
  try {
    return Parse(bytes);
  } catch (const InputError& refusal) {
    Promise(std::string_view(refusal.what()).find('\n') == std::string_view::npos, "a refusal is one line");
    return false;
  }
}

// Checks what every log promises, and tells whether it holds anything.
bool IsCleanAndFilled(const drive::SensorLog& log);
// The same once it is cleaned, and what the clock of its video promises.
bool IsSoundTelemetry(drive::Telemetry telemetry);

}  // namespace roadweave::test
