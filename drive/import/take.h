#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drive/import/footage/footage.h"

namespace roadweave::importing {

// One file of video, or one series of photographs.
struct Clip {
  // For messages.
  std::string name;
  std::shared_ptr<const footage::Footage> footage;
  // Of its first picture, by the camera's clock.
  std::optional<double> start_time;
  // From the start of its take.
  double offset_s = 0;

  double duration_s() const { return footage->facts().duration_s; }
};

// Clips that a camera filmed without a break, so that one start times them all. Neighbours may overlap.
struct Take {
  // Never empty.
  std::vector<Clip> clips;

  const std::string& name() const { return clips.front().name; }
  std::optional<double> start_time() const { return clips.front().start_time; }
  double duration_s() const { return clips.back().offset_s + clips.back().duration_s(); }
};

}  // namespace roadweave::importing
