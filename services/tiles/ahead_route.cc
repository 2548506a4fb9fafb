#include <nlohmann/json.hpp>

#include "mapping/condition/model/height_coding.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/stored_road.h"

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
  const condition::RoadAhead road =
      condition::FindRoadAhead(condition::StoredRoad(call.sources.database), AheadQueryOf(call.request));
  const condition::ProfileAhead profile = condition::ProfileOf(road);
  condition::Json answer = condition::Json::object();
  answer["length_m"] = condition::Rounded(road.length_m(), 2);
  answer["step_m"] = condition::kProfileStepM;
  answer["path"] = condition::CoordinatesOf(condition::PathOf(road));
  answer["left_m"] = HeightsAhead(profile.left_m);
  answer["centre_m"] = HeightsAhead(profile.centre_m);
  answer["right_m"] = HeightsAhead(profile.right_m);
  answer["sections"] = answer["defects"] = condition::Json::array();
  for (const condition::RoadAhead::Part& part : road.parts) {
    answer["sections"].push_back(
        WithProperties({{"from_m", condition::Rounded(part.from_m, 2)}, {"to_m", condition::Rounded(part.to_m, 2)}},
                       SectionFeature(part.stored, limits)));
  }
  for (const auto& [distance_m, defect] : road.defects) {
    const v1::Spot& spot = defect.latest.spot();
    answer["defects"].push_back(WithProperties({{"distance_m", condition::Rounded(distance_m, 2)},
                                                {"left_m", condition::Rounded(spot.left_m(), 2)},
                                                {"lat", condition::Rounded(spot.lat(), 8)},
                                                {"lon", condition::Rounded(spot.lon(), 8)}},
                                               DefectSummaryFeature(defect)));
  }
  return http::Ok("application/json", answer.dump());
}

}  // namespace roadweave::tiles
