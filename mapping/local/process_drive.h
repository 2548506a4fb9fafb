#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drive/segmenter.h"
#include "mapping/condition/model/rating.h"
#include "mapping/fusion/fusion.h"

namespace roadweave::local {

struct ProcessOptions {
  fusion::Priors priors;
  fusion::Options fusion;
  std::optional<double> point_spacing_m;
  condition::RatingLimits rating;
  // 0 takes every core. The results do not depend on it.
  int threads = 0;
  // Called from one thread at a time. It may throw, to stop the run.
  std::function<void(std::string_view activity, double share)> on_progress = [](std::string_view, double) {};
};

struct ProcessSummary {
  std::string outline;
  std::vector<std::string> warnings;
};

struct DriveToProcess {
  const drive::Segmenter* segmenter = nullptr;
  std::filesystem::path out;
};

// Runs every stage on the drives, as the workers would, and aligns them to one another. Writes the results of all of
// them or, if it throws, of none.
std::vector<ProcessSummary> ProcessDrives(std::span<const DriveToProcess> drives, const ProcessOptions& options = {});

}  // namespace roadweave::local
