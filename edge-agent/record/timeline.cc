#include "edge-agent/record/timeline.h"

#include <chrono>

#include "edge-agent/camera/matcher.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {

void Timeline::Add(double uptime, Entry entry) {
  const auto* frame = std::get_if<v1::Frame>(&entry.content);
  const std::pair key(uptime, frame != nullptr ? static_cast<int>(frame->camera()) : -1);
  const std::scoped_lock lock(mutex_);
  if (frame != nullptr) bytes_ += frame->image().size();
  entries_.emplace(key, std::move(entry));
}

void Timeline::Promise(double mark_uptime) {
  const std::scoped_lock lock(mutex_);
  promised_.insert(mark_uptime);
}

void Timeline::Fulfil(double mark_uptime, double delay_s, Entry frame) {
  Add(mark_uptime + delay_s, std::move(frame));
  const std::scoped_lock lock(mutex_);
  promised_.erase(promised_.find(mark_uptime));
  changed_.notify_one();
}

bool Timeline::congested() const {
  // About a second of two cameras at full speed.
  constexpr std::size_t kMostBytes = 80'000'000;
  const std::scoped_lock lock(mutex_);
  return bytes_ > kMostBytes;
}

bool Timeline::FirstIsReady() const {
  if (entries_.empty()) return false;
  const double earliest_mark = promised_.empty() ? Uptime() : *promised_.begin();
  return closed_ || entries_.begin()->first.first < earliest_mark - Matcher::kMostDelayS;
}

std::optional<Entry> Timeline::Take(double timeout_s) {
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, std::chrono::duration<double>(timeout_s), [&] { return FirstIsReady(); })) {
    return std::nullopt;
  }
  Entry entry = std::move(entries_.extract(entries_.begin()).mapped());
  if (const auto* frame = std::get_if<v1::Frame>(&entry.content)) bytes_ -= frame->image().size();
  return entry;
}

void Timeline::Close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
  changed_.notify_one();
}

}  // namespace roadweave::agent
