#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/text/dropped.h"
#include "common/text/timestamp.h"
#include "proto/rig.pb.h"

namespace roadweave::drive {

struct ListedFrame {
  double time = 0;
  // An index into the rig's cameras.
  int camera = 0;
  // Relative to the list's folder.
  std::string file;
  // 0 if the file is missing.
  std::size_t bytes = 0;
};

struct FrameList {
  // In order of time, then of camera.
  std::vector<ListedFrame> frames;
  Dropped dropped;
  // What was wrong with the times.
  std::vector<std::string> warnings;

  int missing() const;
};

// Reads frames.csv, and looks up the size of each picture without opening it. Throws InputError.
FrameList ReadFrameList(const std::filesystem::path& file, const v1::Rig& rig, const TimeReader& times = TimeReader());
// The same from the file's decoded text, without the sizes.
FrameList ParseFrameList(std::string text, const std::filesystem::path& file, const v1::Rig& rig,
                         const TimeReader& times);

}  // namespace roadweave::drive
