#pragma once

#include "tests/support/system/system.h"

namespace roadweave::test {

// Runs it in the folder, and fails the test if it fails.
inline void RunFfmpeg(const ScratchFolder& folder, Words words) {
  words.insert(words.begin(), {"ffmpeg", "-nostdin", "-loglevel", "error", "-y"});
  subprocess::Child ffmpeg({.words = words, .working_folder = folder.path(), .log = folder / "ffmpeg.log"});
  ASSERT_EQ(ffmpeg.Wait(std::chrono::minutes(5)), 0) << ReadFile(folder / "ffmpeg.log");
}

}  // namespace roadweave::test
