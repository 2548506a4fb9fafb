#pragma once

#include <functional>
#include <string>

#include <Eigen/Core>

#include "mapping/placing/place.h"

// Strips made by formula, with poses to match, so that what placing and export should give is known at every point.
// The world is metres east and north of kRoadOrigin.
namespace roadweave::test {

inline constexpr LatLon kRoadOrigin{.lat = 46.5, .lon = 10.5};

// A mountain road's height: a steep plane with ripples of 5 mm.
double MadeHeightM(const Eigen::Vector2d& world);
// Checks of 4 cm, in greys from 40 to 200.
double MadeGrey(const Eigen::Vector2d& world);

LatLon LatLonOfMade(const Eigen::Vector2d& world);

struct MadePass {
  std::string drive_id = "drive";
  double start_time = 1000;
  // It starts toward the north-east and bends left.
  double radius_m = 15;
  // Stations are 64 rows apart, and a block has 256.
  int first_station = 0;
  int stations = 25;
  double cell_m = 0.002;
  int columns = 320;
  // The chain's lengths over the true ones.
  double chain_scale = 1;
  // Added to each pose's height, by station.
  std::function<double(int)> height_error_m = [](int) { return 0.0; };
  double grey_error = 0;
  // Red is then the grey, green half of it and blue 0.
  bool in_colour = false;
  // Cells for which this is false are unseen, and hold a wild relief.
  std::function<bool(const Eigen::Vector2d&)> sees = [](const Eigen::Vector2d&) { return true; };

  // On the strip's centre line.
  Eigen::Vector2d WorldAt(double station) const;
  v1::Strips Strips() const;
  v1::Poses Poses() const;
  reconstruction::PlacedStrip Placed() const;
};

}  // namespace roadweave::test
