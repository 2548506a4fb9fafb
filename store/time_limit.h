#pragma once

#include <chrono>
#include <stdexcept>

namespace roadweave::store {

// A request has had its time. The message is for its sender.
class TimedOut : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// While it lives, the queries of this thread throw TimedOut: PostgreSQL ends one that runs for longer than the limit,
// and none starts once the limit has passed. Work that is not a request's, such as a migration, has no TimeLimit.
class TimeLimit {
 public:
  using Clock = std::chrono::steady_clock;

  // With 0 seconds it has no effect.
  explicit TimeLimit(double seconds);
  ~TimeLimit();
  TimeLimit(const TimeLimit&) = delete;
  TimeLimit& operator=(const TimeLimit&) = delete;

  // The innermost of this thread, or null.
  static const TimeLimit* InForce();

  std::chrono::milliseconds length() const { return length_; }
  Clock::time_point deadline() const { return deadline_; }
  [[noreturn]] void Strike() const;

 private:
  std::chrono::milliseconds length_;
  Clock::time_point deadline_;
  const TimeLimit* outer_;
};

}  // namespace roadweave::store
