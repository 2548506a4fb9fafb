#pragma once

#include <optional>
#include <vector>

#include "drive/odometer.h"

namespace roadweave::drive {

// A stretch of the track between two fixes about two seconds apart, over which a receiver's noise matters little.
struct Chord {
  double from = 0;
  double to = 0;
  double length_m = 0;
  // Anticlockwise from east.
  double direction_rad = 0;
};

// How the vehicle moved, by its logs alone.
class Path {
 public:
  explicit Path(const v1::SegmentLog& log);

  // Of the fixes; 0 if there are none.
  double start_time() const { return start_time_; }
  double end_time() const { return end_time_; }
  // In order of time, about one a second. Neighbours overlap.
  const std::vector<Chord>& chords() const { return chords_; }

  // The measured speed, else the one between fixes. Empty where there is neither.
  std::optional<double> SpeedAt(double time) const;
  // Left is positive. 0 where the vehicle is too slow for it to show.
  double TurnRateAt(double time) const;

 private:
  std::optional<double> RawSpeedAt(double time) const;

  Odometer odometer_;
  bool has_own_speed_;
  double start_time_;
  double end_time_;
  std::vector<Chord> chords_;
};

// The direction of a shorter chord is mostly noise.
inline constexpr double kShortestTellingChordM = 6;

}  // namespace roadweave::drive
