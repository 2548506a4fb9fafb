#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <variant>

#include "proto/segment.pb.h"

namespace roadweave::agent {

struct Entry {
  // With nothing, it only brings the news of its stint.
  std::variant<std::monostate, v1::Frame, v1::Fix, v1::VehicleSample> content;
  int stint = 0;
  double travelled_m = 0;
  bool recording = true;
};

// Takes entries from the sensors' threads, as each is ready, and gives them to the writer's in order of uptime.
class Timeline {
 public:
  void Add(double uptime, Entry entry);

  // Holds back all that comes later until the frame of this mark is in, taken `delay_s` after it.
  void Promise(double mark_uptime);
  void Fulfil(double mark_uptime, double delay_s, Entry frame);

  // The disk is not keeping up, and more pictures would only fill the memory.
  bool congested() const;

  // Empty if none became ready in time.
  std::optional<Entry> Take(double timeout_s);
  // From now on nothing is held back.
  void Close();

 private:
  bool FirstIsReady() const;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  // By uptime, then camera.
  std::multimap<std::pair<double, int>, Entry> entries_;
  std::multiset<double> promised_;
  std::size_t bytes_ = 0;
  bool closed_ = false;
};

}  // namespace roadweave::agent
