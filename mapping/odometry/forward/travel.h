#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "drive/odometer.h"

namespace roadweave::odometry::forward {

// How far the vehicle went, by its log.
struct Distance {
  double length_m = 0;
  double sigma_m = 0;
  // From the fixes' positions, not from a measured speed. Its error then lasts for seconds.
  bool is_rough = false;

  bool ShowsMotion() const { return std::abs(length_m) > 2 * sigma_m; }
};

// How the vehicle moved by its log alone: by the measured speed, or by the fixes' positions where there is none or
// they contradict it.
class Travel {
 public:
  explicit Travel(const v1::SegmentLog& log);

  // The rear axle's, and never negative. Empty where the log does not say.
  std::optional<Distance> DistanceBetween(double start_time, double end_time) const;
  // To the left. 0 where the fixes do not show it.
  double TurnBetween(double start_time, double end_time) const;

  struct Reading {
    double time = 0;
    double value = 0;
  };

 private:
  std::optional<Odometer> odometer_;
  // Of the chords between fixes. The directions run on past a full turn.
  std::vector<Reading> speeds_mps_;
  std::vector<Reading> directions_rad_;
};

}  // namespace roadweave::odometry::forward
