#include "mapping/priors/osm/way.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <initializer_list>

#include <boost/locale/encoding_utf.hpp>

namespace roadweave::osm {
namespace {

struct RoadClass {
  std::string_view highway;
  // If none are tagged. With 1, both directions share an unmarked road.
  int lanes;
  double lane_width_m;
};

constexpr std::array<RoadClass, 17> kRoadClasses{{{"motorway", 2, 3.6},
                                                  {"motorway_link", 2, 3.6},
                                                  {"trunk", 2, 3.5},
                                                  {"trunk_link", 2, 3.5},
                                                  {"primary", 2, 3.3},
                                                  {"primary_link", 2, 3.3},
                                                  {"secondary", 2, 3.1},
                                                  {"secondary_link", 2, 3.1},
                                                  {"tertiary", 2, 2.9},
                                                  {"tertiary_link", 2, 2.9},
                                                  {"busway", 2, 3.3},
                                                  {"unclassified", 1, 2.9},
                                                  {"residential", 1, 2.9},
                                                  {"living_street", 1, 2.9},
                                                  {"service", 1, 2.9},
                                                  {"track", 1, 2.9},
                                                  {"road", 1, 2.9}}};

const RoadClass* ClassOf(const Tags& tags) {
  const auto* found = std::ranges::find(kRoadClasses, tags("highway"), &RoadClass::highway);
  return found == kRoadClasses.end() ? nullptr : found;
}

bool IsAnyOf(std::string_view value, std::initializer_list<std::string_view> choices) {
  return std::ranges::find(choices, value) != choices.end();
}

// A PBF file may hold any bytes, and a message with a string that is not UTF-8 cannot be read back.
std::string TextOf(std::string_view value) { return boost::locale::conv::utf_to_utf<char>(std::string(value)); }

// Mappers write "2;3" and "7 m", so only the start must be a number. One out of range is a slip.
template <typename Number>
std::optional<Number> NumberIn(std::string_view text, Number least, Number most) {
  Number number{};
  const bool parsed = std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc();
  return parsed && number >= least && number <= most ? std::optional(number) : std::nullopt;
}

std::optional<int> LaneCount(std::string_view text) {
  constexpr int kWidestRoad = 16;
  return NumberIn(text, 1, kWidestRoad);
}

// 1 forward only, -1 backward only, 0 both ways.
int OneWaySense(const Tags& tags) {
  const std::string_view oneway = tags("oneway");
  if (IsAnyOf(oneway, {"yes", "true", "1"})) return 1;
  if (IsAnyOf(oneway, {"-1", "reverse"})) return -1;
  const bool implied =
      IsAnyOf(tags("highway"), {"motorway", "motorway_link"}) || IsAnyOf(tags("junction"), {"roundabout", "circular"});
  return oneway.empty() && implied ? 1 : 0;
}

// "right_of:1" puts the line between the first and second lanes from the left.
std::optional<double> LanesLeftOfLine(std::string_view placement, int lanes) {
  const std::size_t colon = placement.find(':');
  const std::optional<int> lane = NumberIn(placement.substr(colon + 1), 1, lanes);
  if (!lane) return std::nullopt;
  if (placement.starts_with("left_of:")) return *lane - 1;
  if (placement.starts_with("middle_of:")) return *lane - 0.5;
  if (placement.starts_with("right_of:")) return *lane;
  return std::nullopt;
}

void CountLanes(const Tags& tags, const RoadClass& road_class, Way& way) {
  const std::optional<int> total = LaneCount(tags("lanes"));
  if (const int sense = OneWaySense(tags); sense != 0) {
    way.lanes = total.value_or(IsAnyOf(way.highway, {"motorway", "trunk"}) ? 2 : 1);
    way.forward_lanes = sense > 0 ? way.lanes : 0;
    way.backward_lanes = way.lanes - way.forward_lanes;
    way.lanes_left_of_line = LanesLeftOfLine(tags("placement"), way.lanes);
    return;
  }
  const std::optional<int> forward = LaneCount(tags("lanes:forward"));
  const std::optional<int> backward = LaneCount(tags("lanes:backward"));
  const int middle = LaneCount(tags("lanes:both_ways")).value_or(0);
  way.lanes =
      total.value_or(forward || backward ? forward.value_or(1) + backward.value_or(1) + middle : road_class.lanes);
  // Of three lanes with no more said, either direction may have two.
  const int shared = way.lanes - middle;
  way.forward_lanes = forward.value_or(std::max(1, shared - backward.value_or(shared / 2)));
  way.backward_lanes = backward.value_or(std::max(1, shared - forward.value_or(shared / 2)));
}

}  // namespace

std::optional<Side> ParseSide(std::string_view name) {
  if (name == "right") return Side::kRight;
  if (name == "left") return Side::kLeft;
  return std::nullopt;
}

bool IsRoad(const Tags& tags) {
  return ClassOf(tags) != nullptr && tags("area") != "yes" && tags("service") != "parking_aisle";
}

Way WayFromTags(const Tags& tags) {
  // A width that makes lanes wider than this includes parking or shoulders, or is in feet.
  constexpr double kNarrowestLaneM = 2.2;
  constexpr double kWidestLaneM = 4;
  const RoadClass& road_class = IsRoad(tags) ? *ClassOf(tags) : kRoadClasses.back();
  Way way{.name = TextOf(tags("name")),
          .ref = TextOf(tags("ref")),
          .highway = std::string(road_class.highway),
          .bridge = !IsAnyOf(tags("bridge"), {"", "no"}),
          .tunnel = !IsAnyOf(tags("tunnel"), {"", "no"}),
          .side = ParseSide(tags("driving_side"))};
  CountLanes(tags, road_class, way);
  const std::optional<double> width_m = NumberIn(tags("width"), kNarrowestLaneM * way.lanes, kWidestLaneM * way.lanes);
  way.lane_width_m = width_m ? *width_m / way.lanes : road_class.lane_width_m;
  return way;
}

}  // namespace roadweave::osm
