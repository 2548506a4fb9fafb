#pragma once

#include <functional>
#include <span>

#include "mapping/local/message_files.h"
#include "proto/poses.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::local {

struct FusedDrive {
  int segments = 0;
  bool looks_down = false;
  const MessageFiles<v1::Strips>* strips = nullptr;
  const MessageFiles<v1::Poses>* fused = nullptr;
  // Gets the poses of every segment, corrected or not.
  const MessageFiles<v1::Poses>* aligned = nullptr;
};

// Ties drives to one another, and each to itself, wherever they saw the same asphalt.
void AlignDrives(std::span<const FusedDrive> drives, const std::function<void(double share)>& on_progress);

}  // namespace roadweave::local
