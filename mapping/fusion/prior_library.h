#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "mapping/fusion/aerial/mosaic.h"
#include "mapping/fusion/fusion.h"

namespace roadweave::fusion {

// Each is a file, or a folder all of whose files count.
struct PriorPaths {
  std::vector<std::filesystem::path> dem;
  std::vector<std::filesystem::path> roads;
  std::vector<std::filesystem::path> aerial;
  std::optional<osm::Side> driving_side;
};

// Holds the priors open from job to job. Each kind picks among its files by area, and reads them by window.
class PriorLibrary {
 public:
  // Throws InputError if a file cannot be used.
  explicit PriorLibrary(PriorPaths paths);

  // Opens a kind again if its files have changed, which ends the life of what priors() gave. If it throws, that kind
  // stays as it was until its files change once more.
  void Refresh();

  Priors priors() const {
    return {.dem = dem_.prior.get(), .roads = roads_.prior.get(), .aerial = aerial_.prior.get()};
  }

 private:
  struct Stamp {
    std::filesystem::path file;
    std::filesystem::file_time_type modified;

    auto operator<=>(const Stamp&) const = default;
  };

  template <typename Prior>
  struct Opened {
    std::vector<Stamp> stamps;
    std::unique_ptr<const Prior> prior;
  };

  template <typename Prior, typename... Settings>
  static void Reopen(const std::vector<std::filesystem::path>& paths, Opened<Prior>& opened, Settings... settings);

  PriorPaths paths_;
  Opened<Dem> dem_;
  Opened<osm::RoadMap> roads_;
  Opened<aerial::Mosaic> aerial_;
};

}  // namespace roadweave::fusion
