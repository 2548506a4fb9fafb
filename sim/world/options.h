#pragma once

#include <cstdint>
#include <optional>

namespace roadweave::sim {

// What stands in the potholes.
enum class Water { kNone, kMuddy, kMirror };

// A manhole's round, iron lid.
struct Cover {
  double along_m = 0;
  double left_m = 0;
  double diameter_m = 0.6;
  // Negative if it stands proud.
  double sunk_m = 0.02;
};

// Two drives with the same options here are on the same road, stone for stone.
struct RoadOptions {
  std::uint64_t seed = 1;
  double length_m = 100;

  // Where the road starts, and its general direction, clockwise from north.
  double lat = 48.2;
  double lon = 11.4;
  double height_m = 120;
  double heading_deg = 60;

  // Set any of these to 0 for a road that is straight, level, smooth or sound.
  double tightest_bend_radius_m = 120;
  double steepest_grade = 0.04;
  double crossfall = 0.02;
  // 1 is about the middle of ISO 8608's class A; each doubling is one class worse.
  double roughness = 1.5;
  double rut_depth_m = 0.008;
  double pothole_spacing_m = 25;
  // Of each crack at its widest.
  double crack_width_m = 0.006;
  // Every second crack is then a mesh.
  bool alligator = false;

  // These change the potholes between visits, and leave each where it is. The first scales their depth.
  double pothole_wear = 1;
  bool potholes_filled = false;
  // It fills each pothole to a little over half its depth.
  Water water = Water::kNone;

  // Scales the contrast of the stones. Concrete has about 0.3.
  double grain = 1;
  std::optional<Cover> cover;
};

struct Stop {
  double at_m = 0;
  double duration_s = 3;
  // How far the vehicle backs up before it drives on.
  double reverse_m = 0;
};

struct DrivingOptions {
  double speed_mps = 12;
  // The share by which the speed drifts about that.
  double speed_variation = 0.1;
  // How far the vehicle strays from the middle of its lane.
  double weave_m = 0.15;
  // Scales the pitch, roll and bounce of the body on its springs. At 0 it follows the road rigidly.
  double body_motion = 1;
  std::optional<Stop> stop;
  // It drives the same lane the other way, from the road's end to its start. The distances of stops, outages and glare
  // then count from the end.
  bool from_end = false;
};

}  // namespace roadweave::sim
