#pragma once

#include <optional>
#include <vector>

namespace roadweave::fusion {

// One sensor's readings, taken to change evenly from each to the next.
class Series {
 public:
  // Times must rise.
  void Append(double time, double value) { readings_.push_back({time, value}); }
  bool empty() const { return readings_.empty(); }

  void Delay(double delay_s);
  void Multiply(double factor);
  // Of the readings; 0 if there are none.
  double Mean() const;

  // Empty if the sensor was silent for any of that time.
  std::optional<double> Integral(double start_time, double end_time) const;

 private:
  struct Reading {
    double time;
    double value;
  };

  std::vector<Reading> readings_;
};

}  // namespace roadweave::fusion
