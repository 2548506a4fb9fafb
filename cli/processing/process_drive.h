#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/condition/rating.h"
#include "common/drive/segmenter.h"
#include "services/fusion/fusion.h"

namespace roadweave::cli {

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

// Runs every stage on a drive, as the workers would, and writes the results to `out`: all of them or, if it throws,
// none.
ProcessSummary ProcessDrive(const drive::Segmenter& segmenter, const std::filesystem::path& out,
                            const ProcessOptions& options = {});

}  // namespace roadweave::cli
