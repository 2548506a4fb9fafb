#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct redisContext;

namespace roadweave::tiles {

// Values that all replicas share, for a day. While Redis cannot be reached, none is found.
class RedisCache {
 public:
  // `address` is HOST:PORT or unix:PATH. If it is empty, nothing is kept.
  explicit RedisCache(std::string address);

  std::optional<std::string> Get(const std::string& key);
  void Put(const std::string& key, std::string_view value);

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
