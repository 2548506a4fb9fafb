#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "mapping/condition/model/height_coding.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/ahead.h"

namespace roadweave::tiles {
namespace {

constexpr double kUsualAheadM = 200;
constexpr double kFarthestAheadM = 2000;

condition::AheadQuery AheadQueryOf(const http::Request& request) {
  const std::optional<double> lat = NumberParameter(request, "lat", -90, 90);
  const std::optional<double> lon = NumberParameter(request, "lon", -180, 180);
  const std::optional<double> heading = NumberParameter(request, "heading", -360, 360);
  if (!lat || !lon || !heading) {
    throw http::Problem(400, "give the vehicle's lat, lon and heading, in degrees clockwise from true north");
  }
  return {.place = {*lat, *lon},
          .heading_deg = *heading,
          .height_m = NumberParameter(request, "height", -500, 9000),
          .distance_m = NumberParameter(request, "distance", 1, kFarthestAheadM).value_or(kUsualAheadM)};
}

// The sections' vertices that lie ahead, with the two ends put in.
condition::Json PathAhead(const condition::RoadAhead& road) {
  v1::Line path;
  for (const condition::RoadAhead::Part& part : road.parts) {
    const v1::Line& line = part.stored.section.line();
    const int edges = line.lon_size() - 1;
    const auto edges_to = [&](double distance_m) {
      return (distance_m - part.start_m) / part.stored.section.length_m() * edges;
    };
    const auto add = [&](double at) {
      const int edge = std::clamp(static_cast<int>(at), 0, edges - 1);
      path.add_lon(std::lerp(line.lon(edge), line.lon(edge + 1), at - edge));
      path.add_lat(std::lerp(line.lat(edge), line.lat(edge + 1), at - edge));
    };
    if (path.lon().empty()) add(edges_to(part.from_m));
    constexpr double kApart = 0.01;
    for (int vertex = 1; vertex < edges_to(part.to_m) - kApart; ++vertex) {
      if (vertex > edges_to(part.from_m) + kApart) add(vertex);
    }
    add(edges_to(part.to_m));
  }
  return condition::CoordinatesOf(path);
}

condition::Json HeightsAhead(const std::vector<double>& heights_m) {
  condition::Json list = condition::Json::array();
  for (const double height_m : heights_m) list.push_back(condition::Rounded(height_m, 4));
  return list;
}

condition::Json WithProperties(condition::Json entry, const condition::Json& feature) {
  entry["id"] = feature["id"];
  entry.update(feature["properties"]);
  return entry;
}

}  // namespace

http::Response GetAhead(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  const condition::RoadAhead road = condition::FindRoadAhead(call.sources.database, AheadQueryOf(call.request));
  const condition::ProfileAhead profile = condition::ProfileOf(road);
  condition::Json answer = condition::Json::object();
  answer["length_m"] = condition::Rounded(road.length_m(), 2);
  answer["step_m"] = condition::kProfileStepM;
  answer["path"] = PathAhead(road);
  answer["left_m"] = HeightsAhead(profile.left_m);
  answer["centre_m"] = HeightsAhead(profile.centre_m);
  answer["right_m"] = HeightsAhead(profile.right_m);
  answer["sections"] = answer["defects"] = condition::Json::array();
  for (const condition::RoadAhead::Part& part : road.parts) {
    answer["sections"].push_back(
        WithProperties({{"from_m", condition::Rounded(part.from_m, 2)}, {"to_m", condition::Rounded(part.to_m, 2)}},
                       SectionFeature(part.stored, limits)));
  }
  for (const auto& [id, distance_m, record] : road.defects) {
    const v1::Spot& spot = record.latest().spot();
    answer["defects"].push_back(WithProperties({{"distance_m", condition::Rounded(distance_m, 2)},
                                                {"left_m", condition::Rounded(spot.left_m(), 2)},
                                                {"lat", condition::Rounded(spot.lat(), 8)},
                                                {"lon", condition::Rounded(spot.lon(), 8)}},
                                               DefectFeature(id, record)));
    answer["defects"].back().erase("history");
  }
  return http::Ok("application/json", answer.dump());
}

}  // namespace roadweave::tiles
