#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "common/geo/extent.h"
#include "mapping/priors/osm/way.h"

namespace roadweave::osm {

// The roads of any number of OpenStreetMap files. Those have no spatial order, so they are read once into a temporary
// file with an index by area, from which a query reads only its own window. One RoadMap may be used from many threads.
class RoadMap {
 public:
  // Traffic keeps to the side that a way's tag names, else to the one given, else to the one that the roundabouts
  // within about 100 km show. Throws InputError if a file cannot be read.
  explicit RoadMap(std::span<const std::filesystem::path> files, std::optional<Side> side = {});
  ~RoadMap();
  RoadMap(const RoadMap&) = delete;
  RoadMap& operator=(const RoadMap&) = delete;

  // In order of id, every way that comes within `reach_m` of one of the places, and some that pass further off. A way
  // of which the file lacks nodes comes in pieces.
  std::vector<Way> Near(std::span<const LatLon> places, double reach_m) const;

  const Extent& extent() const;

 private:
  class Index;
  std::unique_ptr<Index> index_;
};

}  // namespace roadweave::osm
