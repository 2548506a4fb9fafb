#pragma once

#include <chrono>
#include <map>
#include <string>

// The Prometheus metrics of this process. Each is a constant beside the code that it measures.
namespace roadweave::metrics {

// Values must come from a small, fixed set, never from a user.
using Labels = std::map<std::string, std::string>;

struct Counter {
  const char* name;
  const char* help;
  void Add(const Labels& labels = {}, double amount = 1) const;
};

struct Gauge {
  const char* name;
  const char* help;
  void Set(const Labels& labels, double value) const;
};

// A histogram of durations, from a millisecond to minutes.
struct Timer {
  const char* name;
  const char* help;
  // Returns the seconds since `start`.
  double Observe(const Labels& labels, std::chrono::steady_clock::time_point start) const;
};

// All of them, with the process's CPU time and peak memory, in Prometheus's text format.
std::string Exposition();

}  // namespace roadweave::metrics
