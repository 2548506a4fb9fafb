#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/model/local_plane.h"
#include "proto/condition.pb.h"

namespace roadweave::condition {

inline constexpr LatLon kTownOrigin{.lat = 48.2, .lon = 11.4};

// The assessment of a straight, level drive, made by formula.
struct MadeDrive {
  struct Hole {
    double along_m = 0;
    double depth_mm = 30;
    double left_m = 0.8;
    bool partly_seen = false;
    bool under_water = false;
    // Then it is sunk by its depth.
    bool is_cover = false;
  };

  std::string id = "drive";
  // Days after 2024-01-01; it is driven at noon.
  int day = 0;
  // East and north of the town's origin, as its GPS has it.
  Eigen::Vector2d start{0, 0};
  double heading_deg = 90;
  double height_m = 100;
  int sections = 10;
  double iri = 1;
  double rut_mm = 2;
  // A downward camera over the left wheel path; else a forward one.
  bool fine = true;
  std::string road = "High Street";
  std::vector<Hole> potholes;
  std::vector<v1::QualityReason> quality_reasons;
  // A second camera, over the right wheel path, measures this roughness.
  std::optional<double> right_iri;
  double cracking_percent = 0;
  // False for a release that judged no quality.
  bool judged = true;

  v1::Spot SpotAt(double along_m, double left_m = 0) const {
    const Eigen::Vector2d ahead = DirectionOf(heading_deg);
    const LatLon place = LocalPlane(kTownOrigin).Reverse(start + along_m * ahead + left_m * LeftOf(ahead));
    v1::Spot spot;
    spot.set_time(1'704'110'400 + day * 86'400.0 + along_m / 10);
    spot.set_lat(place.lat);
    spot.set_lon(place.lon);
    spot.set_height_m(height_m);
    spot.set_heading_deg(heading_deg);
    spot.set_left_m(left_m);
    spot.set_sigma_m(1.5);
    spot.set_sigma_height_m(0.5);
    spot.set_road(road);
    spot.set_road_distance_m(along_m);
    return spot;
  }

  v1::Line LineThrough(std::initializer_list<std::pair<double, double>> points) const {
    v1::Line line;
    for (const auto& [along_m, left_m] : points) {
      line.add_lon(SpotAt(along_m, left_m).lon());
      line.add_lat(SpotAt(along_m, left_m).lat());
    }
    return line;
  }

  v1::Line Square(double along_m, double left_m) const {
    return LineThrough({{along_m - 0.1, left_m - 0.1},
                        {along_m + 0.1, left_m - 0.1},
                        {along_m + 0.1, left_m + 0.1},
                        {along_m - 0.1, left_m + 0.1},
                        {along_m - 0.1, left_m - 0.1}});
  }

  v1::RoadSection SectionFrom(double from_m) const {
    v1::RoadSection section;
    *section.mutable_spot() = SpotAt(from_m + 5);
    *section.mutable_line() = LineThrough({{from_m, 0}, {from_m + 5, 0}, {from_m + 10, 0}});
    section.set_length_m(10);
    section.set_start_time(SpotAt(from_m).time());
    section.set_end_time(SpotAt(from_m + 10).time());
    if (judged) section.set_seen_width_m(right_iri ? 3 : 1.5);
    section.mutable_quality_reasons()->Add(quality_reasons.begin(), quality_reasons.end());
    if (!fine) return section;
    section.mutable_left()->set_iri(iri);
    section.mutable_left()->set_rut_mm(rut_mm);
    *section.mutable_left()->mutable_heights() = EncodeHeights(std::vector<float>(101));
    if (right_iri) {
      *section.mutable_right() = section.left();
      section.mutable_right()->set_iri(*right_iri);
    }
    section.set_cracking_percent(cracking_percent);
    section.add_inspected()->set_to_m(1.5);
    return section;
  }

  v1::Defect DefectOf(const Hole& hole) const {
    v1::Defect defect;
    *defect.mutable_spot() = SpotAt(hole.along_m, hole.left_m);
    *defect.add_lines() = Square(hole.along_m, hole.left_m);
    defect.mutable_quality_reasons()->Add(quality_reasons.begin(), quality_reasons.end());
    if (hole.is_cover) {
      defect.mutable_cover()->set_sunk_mm(hole.depth_mm);
      defect.mutable_cover()->set_area_m2(0.04);
      return defect;
    }
    defect.mutable_pothole()->set_depth_mm(hole.depth_mm);
    defect.mutable_pothole()->set_area_m2(0.04);
    defect.mutable_pothole()->set_volume_l(0.04 * hole.depth_mm);
    defect.mutable_pothole()->set_partly_seen(hole.partly_seen);
    defect.mutable_pothole()->set_depth_is_minimum(hole.under_water);
    return defect;
  }

  v1::Condition Assessed() const {
    v1::Condition condition;
    for (int i = 0; i < sections; ++i) *condition.add_sections() = SectionFrom(10 * i);
    for (const Hole& hole : potholes) *condition.add_defects() = DefectOf(hole);
    v1::Marking& marking = *condition.add_markings();
    *marking.mutable_spot() = SpotAt(25, 1.4);
    *marking.add_rings() = Square(25, 1.4);
    marking.set_wear_percent(day);
    return condition;
  }
};

}  // namespace roadweave::condition
