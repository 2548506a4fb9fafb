#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/geo/projection.h"

namespace roadweave::osm {

enum class Side { kRight, kLeft };

// Takes "right" or "left".
std::optional<Side> ParseSide(std::string_view name);

// A road of OpenStreetMap. Forward is from its first node to its last.
struct Way {
  std::int64_t id = 0;
  std::vector<LatLon> nodes;

  std::string name;
  std::string ref;
  std::string highway;
  bool bridge = false;
  bool tunnel = false;

  // 0 against a one-way street.
  int forward_lanes = 1;
  int backward_lanes = 1;
  // With a turning lane in the middle it is more than their sum, and less where both directions share the road.
  int lanes = 2;
  double lane_width_m = 0;
  // On a one-way road, how many lanes lie to the left of the mapped line, if that is not the middle.
  std::optional<double> lanes_left_of_line;
  // The side on which traffic keeps.
  std::optional<Side> side;

  bool one_way() const { return forward_lanes == 0 || backward_lanes == 0; }
};

// The value of a tag, or "".
using Tags = std::function<std::string_view(const char* key)>;

// Whether a way is a road for motor vehicles. The aisles of a car park are not: nobody keeps to them.
bool IsRoad(const Tags& tags);

// All but its id and nodes, with the usual values where mappers gave none.
Way WayFromTags(const Tags& tags);

}  // namespace roadweave::osm
