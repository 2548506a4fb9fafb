#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "common/http/message.h"
#include "services/tiles/basemap.h"
#include "store/database.h"

namespace roadweave::tiles {

struct Options {
  // HOST:PORT or unix:PATH. Empty for no shared cache.
  std::string redis;
  // Opens the map's layers to those with no token.
  bool public_read = false;
  // Empty for no viewer.
  std::filesystem::path viewer_folder;
  Basemap basemap;
  // The monitor addresses of other services, which must all be ready for /readyz to say so.
  std::vector<std::string> ready_with;

  // The memory for hot tiles, and how long they and tokens are trusted before the database is asked again.
  int cache_mb = 256;
  std::chrono::milliseconds fresh_for = std::chrono::seconds(1);

  // Where drawn tiles are kept, and how much room they may take. Empty for nowhere.
  std::filesystem::path cache_folder;
  int cache_folder_mb = 1024;

  // From one token or, without a valid one, from one address. 0 for no limit.
  double most_requests_per_s = 0;
  // Of a bbox. 0 for no limit.
  double largest_query_km2 = 0;
  // For the queries of one request. 0 for no limit.
  double longest_query_s = 0;
};

// All of the HTTP interface: the viewer, health, metrics and /v1.
struct Interface {
  http::Handler handler;
  // It also holds callers to the rate.
  http::Shortcut shortcut;
  // Throws the reason that /readyz would give.
  std::function<void()> check_ready;
  // As `handler`, but it throws http::TakesLong where that would draw a tile.
  http::Handler quick_handler;
};

// The stores must outlive it.
Interface MakeInterface(store::Database& database, const BlobStore& blobs, const Options& options);

}  // namespace roadweave::tiles
