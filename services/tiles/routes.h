#pragma once

#include <optional>
#include <string_view>

#include "common/blob/blob_store.h"
#include "common/http/message.h"
#include "common/store/database.h"
#include "services/tiles/cache.h"

namespace roadweave::tiles {

struct Sources {
  store::Database& database;
  const BlobStore& blobs;
  Cache& cache;
};

// A request whose token has been checked.
struct Call {
  const http::Request& request;
  // What the * in the route's pattern stands for.
  std::string_view wildcard;
  const Sources& sources;
};

// The wildcard is LAYER.
http::Response GetTileJson(const Call& call);
// The wildcard is LAYER/Z/X/Y.FORMAT.
http::Response GetTile(const Call& call);

http::Response GetDrives(const Call& call);
// The wildcard is the drive's id.
http::Response GetDrive(const Call& call);
http::Response GetTrajectory(const Call& call);

http::Response GetVehicles(const Call& call);

// Empty if the query lacks it. Throws a Problem unless it is a whole number from 1 to `most`.
std::optional<std::int64_t> PositiveParameter(const http::Request& request, std::string_view name, std::int64_t most);

// A link to another part of the API, for the same client: it carries the token if the request's address did.
std::string LinkTo(const http::Request& request, std::string_view target);

}  // namespace roadweave::tiles
