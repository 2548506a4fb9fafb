#pragma once

#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <optional>
#include <semaphore>
#include <string>

#include "services/tiles/folder_cache.h"
#include "services/tiles/recent.h"
#include "services/tiles/redis_cache.h"

namespace roadweave::tiles {

// How many tiles one process draws at a time.
int DrawingThreads();

struct DrawnTile {
  // Empty if it shows nothing.
  std::string file;
  // False if some of what it should be drawn from is lost. It is then not kept.
  bool is_whole = true;
};

// Keeps drawn tiles in a folder, and in Redis for the other replicas. A key must name its file for good, so that
// nothing is ever stale. Files are kept with a checksum, so that losing or damaging either place costs only time.
class Cache {
 public:
  // The arguments are those of RedisCache and FolderCache.
  Cache(std::string redis, std::filesystem::path folder, std::uint64_t folder_bytes);

  std::optional<std::string> Find(const std::string& key);

  // For a key that was not found. However many ask at once, one draws it and the others wait for that one. Throws a
  // Problem if the process has been too busy drawing others for seconds.
  DrawnTile DrawOnce(const std::string& key, const std::function<DrawnTile()>& draw);

 private:
  DrawnTile DrawAndKeep(const std::string& key, const std::function<DrawnTile()>& draw);

  RedisCache redis_;
  FolderCache folder_;
  // For those who looked for a tile just before it was finished.
  Recent<std::string> just_drawn_;

  std::counting_semaphore<> turns_{DrawingThreads()};
  std::mutex mutex_;
  std::map<std::string, std::shared_future<DrawnTile>> being_drawn_;
};

}  // namespace roadweave::tiles
