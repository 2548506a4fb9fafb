#pragma once

#include <chrono>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

namespace roadweave::tiles {

// What this process looked up lately. An entry is trusted only for a short time after its look-up began, so a change
// reaches every replica within that time though nobody announces it. Many threads may use one.
template <typename Value>
class Recent {
 public:
  using Clock = std::chrono::steady_clock;

  // The least recently used entries go once the sizes add up to more than `capacity`.
  Recent(Clock::duration fresh_for, std::size_t capacity) : fresh_for_(fresh_for), capacity_(capacity) {}

  std::shared_ptr<const Value> Fresh(std::string_view key) { return Find(key, Clock::now() - fresh_for_); }
  // For asking whether it still holds.
  std::shared_ptr<const Value> EvenIfStale(std::string_view key) { return Find(key, Clock::time_point::min()); }

  void Keep(std::string key, std::shared_ptr<const Value> value, std::size_t size, Clock::time_point asked_at) {
    const std::scoped_lock lock(mutex_);
    if (const auto old = index_.find(key); old != index_.end()) {
      if (old->second->asked_at > asked_at) return;
      Forget(old->second);
    }
    entries_.push_front({std::move(key), std::move(value), size, asked_at});
    index_[entries_.front().key] = entries_.begin();
    total_size_ += size;
    while (total_size_ > capacity_) Forget(std::prev(entries_.end()));
  }

 private:
  struct Entry {
    std::string key;
    std::shared_ptr<const Value> value;
    std::size_t size = 0;
    Clock::time_point asked_at;
  };
  using Position = typename std::list<Entry>::iterator;

  std::shared_ptr<const Value> Find(std::string_view key, Clock::time_point asked_after) {
    const std::scoped_lock lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end() || found->second->asked_at <= asked_after) return nullptr;
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->value;
  }

  void Forget(Position entry) {
    total_size_ -= entry->size;
    index_.erase(entry->key);
    entries_.erase(entry);
  }

  Clock::duration fresh_for_;
  std::size_t capacity_;
  std::mutex mutex_;
  // The most recently used first.
  std::list<Entry> entries_;
  std::unordered_map<std::string_view, Position> index_;
  std::size_t total_size_ = 0;
};

}  // namespace roadweave::tiles
