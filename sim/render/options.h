#pragma once

#include <optional>

namespace roadweave::sim {

// A part of the road, by distance from its start.
struct Stretch {
  double from_m = 0;
  double to_m = 0;

  bool Holds(double along_m) const { return from_m <= along_m && along_m < to_m; }
};

enum class Light {
  // The stones look the same from everywhere, in the vehicle's shadow too.
  kEven,
  // The sun, 45 degrees high, shades each stone's faces.
  kSun,
  // The same through leaves, whose shadows lie still on the road.
  kTrees,
  // Night, with a lamp beside the camera.
  kLamp,
  // The stones glint as the camera moves.
  kWet,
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

  Light light = Light::kEven;
  // Clockwise from north.
  double sun_bearing_deg = 160;
  // The share of the light that is lost to dusk or a short exposure. The sensor's noise stays.
  double darkness = 0;
  // Motion smears the picture for this long.
  double exposure_s = 0;
  // How far the cameras' mounts ring, at about 20 Hz.
  double shake_deg = 0;
};

}  // namespace roadweave::sim
