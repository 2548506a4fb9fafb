#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "drive/import/import_drive.h"

namespace roadweave::importing {

struct CardSummary {
  int drives_made = 0;
  // Those that an earlier run put into a drive that is still there.
  int clips_done_before = 0;
  // Of what is in no drive.
  std::vector<std::string> warnings;
};

// Whether the footage is several videos or a folder with some, and not one video or a series of photographs.
bool IsCard(std::span<const std::filesystem::path> footage);

// Makes a drive folder within `options.out` for each camera and each journey, and tells `on_drive` of it. Run again, it
// goes on after the last clip that it finished. Throws InputError if no drive comes of it.
CardSummary ImportCard(const ImportOptions& options,
                       const std::function<void(const std::filesystem::path&, const ImportSummary&)>& on_drive);

}  // namespace roadweave::importing
