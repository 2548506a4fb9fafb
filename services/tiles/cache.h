#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct redisContext;

namespace roadweave::tiles {

// Shares among replicas what takes time to make. A key must name its value for good, so that nothing is ever stale
// and losing Redis costs only time.
class Cache {
 public:
  // `address` is HOST:PORT or unix:PATH. If it is empty, nothing is kept.
  explicit Cache(std::string address);

  std::string GetOrMake(const std::string& key, const std::function<std::string()>& make);

 private:
  // The reply, if Redis answered with a string.
  std::optional<std::string> Send(const std::vector<std::string_view>& command);
  void Connect();

  std::string address_;
  std::mutex mutex_;
  std::shared_ptr<redisContext> connection_;
  std::chrono::steady_clock::time_point next_try_;
};

}  // namespace roadweave::tiles
