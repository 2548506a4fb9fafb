#include "store/time_limit.h"

#include <fmt/core.h>

namespace roadweave::store {
namespace {

thread_local const TimeLimit* innermost_limit = nullptr;

}  // namespace

TimeLimit::TimeLimit(double seconds)
    : length_(std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds))),
      deadline_(Clock::now() + length_),
      outer_(innermost_limit) {
  if (seconds > 0) innermost_limit = this;
}

TimeLimit::~TimeLimit() { innermost_limit = outer_; }

const TimeLimit* TimeLimit::InForce() { return innermost_limit; }

void TimeLimit::Strike() const {
  throw TimedOut(
      fmt::format("the query took longer than this server's limit of {} s (--max-query-seconds); ask for a smaller "
                  "area, period or page",
                  std::chrono::duration<double>(length_).count()));
}

}  // namespace roadweave::store
