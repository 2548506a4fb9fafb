#pragma once

#include <mutex>
#include <utility>

namespace roadweave::agent {

// A value that several threads share, reachable only through its lock: `guarded.Lock()->Method()`.
template <typename Value>
class Guarded {
 public:
  class Access {
   public:
    Access(std::mutex& mutex, Value& value) : lock_(mutex), value_(value) {}
    Value* operator->() const { return &value_; }
    Value& operator*() const { return value_; }

   private:
    std::scoped_lock<std::mutex> lock_;
    Value& value_;
  };

  template <typename... Arguments>
  explicit Guarded(Arguments&&... arguments) : value_(std::forward<Arguments>(arguments)...) {}

  Access Lock() { return {mutex_, value_}; }
  Value Copy() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

 private:
  mutable std::mutex mutex_;
  Value value_;
};

}  // namespace roadweave::agent
