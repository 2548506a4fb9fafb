#include "mapping/condition/model/features.h"

#include <cmath>
#include <utility>

#include <nlohmann/json.hpp>

#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/quality.h"

namespace roadweave::condition {
namespace {

// A tenth of a millimetre.
constexpr int kDegreeDecimals = 9;

Json IfMeasured(bool measured, double value, int decimals) { return measured ? Rounded(value, decimals) : Json(); }

Json NameOrNull(std::optional<Rating> rating) { return rating ? Json(NameOf(*rating)) : Json(); }

Json CoordinatesOfEach(const google::protobuf::RepeatedPtrField<v1::Line>& lines) {
  Json coordinates = Json::array();
  for (const v1::Line& line : lines) coordinates.push_back(CoordinatesOf(line));
  return coordinates;
}

Json Feature(std::string_view type, Json coordinates, Json properties, const v1::Spot& spot) {
  properties["time"] = Rounded(spot.time(), 3);
  properties["road"] = spot.road().empty() ? Json() : Json(spot.road());
  properties["road_distance_m"] = IfMeasured(spot.has_road_distance_m(), spot.road_distance_m(), 1);
  return {{"type", "Feature"},
          {"properties", std::move(properties)},
          {"geometry", {{"type", type}, {"coordinates", std::move(coordinates)}}}};
}

}  // namespace

Json Rounded(std::optional<double> value, int decimals) {
  if (!value || !std::isfinite(*value)) return nullptr;
  const double scale = std::pow(10, decimals);
  // Adding zero turns -0 into 0.
  return std::round(*value * scale) / scale + 0.0;
}

Json CoordinatesOf(const v1::Line& line) {
  Json coordinates = Json::array();
  for (int i = 0; i < line.lon_size(); ++i) {
    coordinates.push_back({Rounded(line.lon(i), kDegreeDecimals), Rounded(line.lat(i), kDegreeDecimals)});
  }
  return coordinates;
}

Json SizeOf(const v1::Defect& defect) {
  Json size;
  switch (KindOf(defect)) {
    case Kind::kPothole:
      size = {{"depth_mm", Rounded(defect.pothole().depth_mm(), 1)},
              {"area_m2", Rounded(defect.pothole().area_m2(), 4)},
              {"volume_l", Rounded(defect.pothole().volume_l(), 2)},
              {"depth_is_minimum", defect.pothole().depth_is_minimum()}};
      break;
    case Kind::kCover:
      size = {{"sunk_mm", Rounded(defect.cover().sunk_mm(), 1)}, {"area_m2", Rounded(defect.cover().area_m2(), 4)}};
      break;
    case Kind::kCrack:
      size = {{"pattern", NameOf(defect.crack().pattern())},
              {"length_m", Rounded(defect.crack().length_m(), 2)},
              {"width_mm", Rounded(defect.crack().width_mm(), 1)},
              {"area_m2", Rounded(defect.crack().area_m2(), 4)}};
      break;
  }
  size["partly_seen"] = IsPartlySeen(defect);
  size["quality_reasons"] = NamesOf(defect.quality_reasons());
  return size;
}

Json SummaryOf(const v1::RoadSection& section, const RatingLimits& limits) {
  const Metrics metrics = MetricsOf(section);
  const std::optional<std::string_view> quality = QualityOf(section);
  return {{"iri", Rounded(metrics.iri, 3)},
          {"rut_mm", Rounded(metrics.rut_mm, 1)},
          {"cracking_percent", Rounded(metrics.cracking_percent, 1)},
          {"cracking_is_minimum", metrics.cracking_percent && quality ? Json(metrics.cracking_is_minimum) : Json()},
          {"rating", NameOrNull(Rate(metrics, limits))},
          {"quality", quality ? Json(*quality) : Json()},
          {"quality_reasons", quality ? Json(NamesOf(section.quality_reasons())) : Json()},
          {"seen_width_m", IfMeasured(section.has_seen_width_m(), section.seen_width_m(), 2)}};
}

Json FeatureOf(const v1::RoadSection& section, const RatingLimits& limits) {
  const v1::WheelPath& left = section.left();
  const v1::WheelPath& right = section.right();
  const Metrics metrics = MetricsOf(section);
  Json properties = {{"start_time", Rounded(section.start_time(), 4)},
                     {"end_time", Rounded(section.end_time(), 4)},
                     {"length_m", Rounded(section.length_m(), 2)},
                     {"iri_left", IfMeasured(left.has_iri(), left.iri(), 3)},
                     {"iri_right", IfMeasured(right.has_iri(), right.iri(), 3)},
                     {"iri_centre", IfMeasured(section.centre().has_iri(), section.centre().iri(), 3)},
                     {"iri_100m_left", IfMeasured(left.has_iri_100m(), left.iri_100m(), 3)},
                     {"iri_100m_right", IfMeasured(right.has_iri_100m(), right.iri_100m(), 3)},
                     {"rut_left_mm", IfMeasured(left.has_rut_mm(), left.rut_mm(), 1)},
                     {"rut_right_mm", IfMeasured(right.has_rut_mm(), right.rut_mm(), 1)},
                     {"grade_percent", IfMeasured(section.has_grade_percent(), section.grade_percent(), 2)},
                     {"relative_crossfall_percent",
                      IfMeasured(section.has_relative_crossfall_percent(), section.relative_crossfall_percent(), 2)}};
  properties.update(SummaryOf(section, limits));
  properties["iri_rating"] = NameOrNull(Rate(metrics.iri, limits.iri));
  properties["rut_rating"] = NameOrNull(Rate(metrics.rut_mm, limits.rut_mm));
  properties["cracking_rating"] = NameOrNull(RateCracking(metrics, limits.cracking_percent));
  return Feature("LineString", CoordinatesOf(section.line()), std::move(properties), section.spot());
}

Json FeatureOf(const v1::Defect& defect) {
  Json properties = {
      {"kind", NameOf(KindOf(defect))}, {"severity", NameOf(SeverityOf(defect))}, {"source", "measured"}};
  properties.update(SizeOf(defect));
  return Feature(HasRim(defect) ? "Polygon" : "MultiLineString", CoordinatesOfEach(defect.lines()),
                 std::move(properties), defect.spot());
}

Json FeatureOf(const v1::Marking& marking) {
  return Feature("Polygon", CoordinatesOfEach(marking.rings()),
                 {{"area_m2", Rounded(marking.area_m2(), 3)}, {"wear_percent", Rounded(marking.wear_percent(), 0)}},
                 marking.spot());
}

}  // namespace roadweave::condition
