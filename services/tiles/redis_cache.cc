#include "services/tiles/redis_cache.h"

#include <utility>

#include <hiredis/hiredis.h>

#include "common/http/message.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"

namespace roadweave::tiles {
namespace {

constexpr metrics::Counter kLookups = {"roadweave_tile_cache_total", "Look-ups in the shared cache, by result."};
constexpr std::string_view kUnixScheme = "unix:";
// A Redis that hangs holds up requests for this long, once in every pause.
constexpr timeval kTimeout = {.tv_usec = 250'000};
constexpr auto kPauseAfterLoss = std::chrono::seconds(3);
constexpr std::string_view kKeepSeconds = "86400";

}  // namespace

RedisCache::RedisCache(std::string address) : address_(std::move(address)) {
  // A mistyped address is an error now, not a silent loss of speed.
  if (!address_.empty() && !address_.starts_with(kUnixScheme)) http::ParseAddress(address_);
}

std::optional<std::string> RedisCache::Get(const std::string& key) {
  std::optional<std::string> value = Send({"GET", key});
  kLookups.Add({{"result", value ? "hit" : "miss"}});
  return value;
}

void RedisCache::Put(const std::string& key, std::string_view value) { Send({"SET", key, value, "EX", kKeepSeconds}); }

void RedisCache::Connect() {
  if (address_.starts_with(kUnixScheme)) {
    connection_.reset(redisConnectUnixWithTimeout(address_.substr(kUnixScheme.size()).c_str(), kTimeout), redisFree);
  } else {
    const http::Address address = http::ParseAddress(address_);
    connection_.reset(redisConnectWithTimeout(address.host.c_str(), address.port, kTimeout), redisFree);
  }
  if (!connection_) throw std::bad_alloc();
  if (!connection_->err) redisSetTimeout(connection_.get(), kTimeout);
}

std::optional<std::string> RedisCache::Send(const std::vector<std::string_view>& command) {
  const std::scoped_lock lock(mutex_);
  if (address_.empty() || std::chrono::steady_clock::now() < next_try_) return std::nullopt;
  if (!connection_) Connect();

  std::vector<const char*> words;
  std::vector<std::size_t> sizes;
  for (const std::string_view word : command) {
    words.push_back(word.data());  // NOLINT(bugprone-suspicious-stringview-data-usage): the size goes with it.
    sizes.push_back(word.size());
  }
  void* answer =
      connection_->err ? nullptr : redisCommandArgv(connection_.get(), words.size(), words.data(), sizes.data());
  if (answer == nullptr) {
    logging::Warning("going on without the cache", {{"redis", address_}, {"error", connection_->errstr}});
    connection_.reset();
    next_try_ = std::chrono::steady_clock::now() + kPauseAfterLoss;
    return std::nullopt;
  }
  const std::shared_ptr<redisReply> reply(static_cast<redisReply*>(answer), freeReplyObject);
  if (reply->type != REDIS_REPLY_STRING) return std::nullopt;
  return std::string(reply->str, reply->len);
}

}  // namespace roadweave::tiles
