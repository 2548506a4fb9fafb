#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>

#include "services/ingestion/storage_limits.h"

// How much is stored, and for how long. `up` takes these flags for its children, and passes them on.
namespace roadweave::cli {

// Of ingestion.
struct StorageFlags {
  double min_free_mb = 1000;
  std::optional<double> limit_gb;

  void AddTo(CLI::App& command);
  void PassOn(std::vector<std::string>& words) const;
  ingestion::StorageLimits Limits() const;
};

// Of the queue.
struct RetentionFlags {
  std::optional<double> keep_frames_days;
  std::optional<int> keep_passes;

  void AddTo(CLI::App& command);
  void PassOn(std::vector<std::string>& words) const;
  std::optional<std::chrono::duration<double>> KeepFrames() const;
};

}  // namespace roadweave::cli
