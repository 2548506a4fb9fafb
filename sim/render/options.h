#pragma once

#include <optional>

namespace roadweave::sim {

// A part of the road, by distance from its start.
struct Stretch {
  double from_m = 0;
  double to_m = 0;

  bool Holds(double along_m) const { return from_m <= along_m && along_m < to_m; }
};

// Set the numbers to 0 and `shadow` to false, and the pictures show the road's true colours.
struct PictureOptions {
  // The share of the light that the corners lose.
  double vignetting = 0.25;
  // The share by which the exposure drifts.
  double exposure_variation = 0.12;
  // In grey levels, as a standard deviation.
  double noise = 1.5;
  bool shadow = true;
  // The pictures are washed out while the vehicle is here.
  std::optional<Stretch> glare;

  // These two are seen only by cameras that do not look down.
  bool bonnet = false;
  // About how far ahead of the rear axle a van drives.
  std::optional<double> vehicle_ahead_m;
};

}  // namespace roadweave::sim
