#pragma once

#include <cmath>
#include <vector>

#include "mapping/condition/model/local_plane.h"
#include "proto/condition.pb.h"

namespace roadweave::test {

// A straight run at 10 m/s, in metres east and north of 49 N, 8 E.
struct MadeRun {
  double day = 0;
  double east_m = 0;
  double from_north_m = 0;
  double to_north_m = 40;
  double height_m = 0;
  double seen_width_m = 1.4;
  bool poor = false;

  // Each is 10 m long.
  std::vector<v1::RoadSection> Sections() const {
    const condition::LocalPlane plane({49, 8});
    const double sign = to_north_m > from_north_m ? 1 : -1;
    std::vector<v1::RoadSection> sections(std::lround(sign * (to_north_m - from_north_m) / 10));
    for (int i = 0; v1::RoadSection & section : sections) {
      for (int vertex = 0; vertex <= 5; ++vertex) {
        const LatLon place = plane.Reverse({east_m, from_north_m + sign * (10 * i + 2 * vertex)});
        section.mutable_line()->add_lat(place.lat);
        section.mutable_line()->add_lon(place.lon);
      }
      section.set_length_m(10);
      section.set_start_time(86400 * day + i);
      section.set_end_time(86400 * day + ++i);
      section.set_seen_width_m(seen_width_m);
      if (poor) section.add_quality_reasons(static_cast<v1::QualityReason>(1));
      v1::Spot& middle = *section.mutable_spot();
      middle.set_time(section.start_time() + 0.5);
      middle.set_lat((section.line().lat(2) + section.line().lat(3)) / 2);
      middle.set_lon(section.line().lon(2));
      middle.set_height_m(height_m);
      middle.set_heading_deg(90 - 90 * sign);
    }
    return sections;
  }
};

}  // namespace roadweave::test
