#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/geo/projection.h"
#include "proto/poses.pb.h"
#include "proto/strip.pb.h"

namespace roadweave::reconstruction {

// A station on Earth: the two edges of the ribbon.
struct Section {
  LatLon left;
  LatLon right;
  double left_height_m = 0;
  double right_height_m = 0;
  // Metres of height per stored metre of relief.
  double relief_scale = 1;
};

struct PlacedStrip {
  std::shared_ptr<const v1::Strip> strip;
  std::string drive_id;
  double start_time = 0;
  double end_time = 0;
  // 1 for grey, 3 for colour.
  int channels = 1;
  // One per station.
  std::vector<Section> sections;

  // True for a downward camera's millimetres, false for a forward one's centimetres.
  bool IsFine() const;
};

// The second step of reconstruction: lays a segment's strips on Earth, at their true scale. Empty strips are left out.
// Throws InputError if the poses are not those of the strips' keyframes.
std::vector<PlacedStrip> Place(v1::Strips strips, const v1::Poses& poses);

}  // namespace roadweave::reconstruction
