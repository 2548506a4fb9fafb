#pragma once

#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "drive/logs/sensor_log.h"
#include "tests/support/files.h"

namespace roadweave::drive {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

// 2024-02-29 23:59:58 UTC.
inline constexpr double kLateEvening = 1709251198;

class Readers : public testing::Test {
 protected:
  SensorLog Read(std::string_view content, const std::string& zone = "", const std::string& name = "log.txt") {
    return ReadSensorLog(folder.Write(name, content), TimeReader(zone));
  }

  void ExpectRefusal(std::string_view content, const std::string& message) {
    EXPECT_THAT([&] { Read(content); }, ThrowsMessage<InputError>(AllOf(HasSubstr("log.txt"), HasSubstr(message))));
  }

  test::ScratchFolder folder;
};

inline std::string Utf16(std::string_view ascii) {
  std::string bytes = "\xff\xfe";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

}  // namespace roadweave::drive
