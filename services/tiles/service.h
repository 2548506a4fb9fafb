#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "common/http/message.h"
#include "common/store/database.h"

namespace roadweave::tiles {

struct Options {
  // HOST:PORT or unix:PATH. Empty for no shared cache.
  std::string redis;
  // Opens the map's layers to those with no token.
  bool public_read = false;
  std::filesystem::path viewer_folder;
  // The monitor addresses of other services, which must all be ready for /readyz to say so.
  std::vector<std::string> ready_with;
};

// Answers all of the HTTP interface: the viewer, health, metrics and /v1. The stores must outlive it.
http::Handler MakeHandler(store::Database& database, const BlobStore& blobs, const Options& options);

}  // namespace roadweave::tiles
