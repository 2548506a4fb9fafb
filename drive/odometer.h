#pragma once

#include <optional>
#include <vector>

#include "proto/segment.pb.h"

namespace roadweave {

// Distance travelled by the measured speed: the vehicle's own, and GPS's where the vehicle is silent.
class Odometer {
 public:
  explicit Odometer(const v1::SegmentLog& log);

  // Never negative, even in reverse. Empty where no speed was measured near that time: a missing speed is not 0.
  std::optional<double> SpeedAt(double time) const;
  std::optional<double> DistanceBetween(double start_time, double end_time) const;

 private:
  struct Reading {
    double time;
    double speed_mps;
  };

  static std::optional<double> Lookup(const std::vector<Reading>& readings, double time, double max_gap_s);

  std::vector<Reading> vehicle_;
  std::vector<Reading> gps_;
};

}  // namespace roadweave
