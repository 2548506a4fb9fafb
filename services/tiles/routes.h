#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "common/blob/blob_store.h"
#include "common/http/message.h"
#include "services/tiles/cache.h"
#include "services/tiles/parameters.h"
#include "store/database.h"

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
  // If not, a route that has slow work to do throws http::TakesLong.
  bool may_take_long = true;
};

enum class Access {
  kAnyone,
  // Readers, admins and vehicles; everyone with --public-read.
  kMap,
  // Readers and admins. It tells where vehicles have been, and when.
  kFleet,
};

struct Route {
  // A * stands for any text.
  std::string_view pattern;
  Access access;
  // May throw a Problem, or InputError for status 400.
  http::Response (*answer)(const Call&);
  // Keeps its answers in memory for a second. They must then be the same for every client, and so hold no links.
  bool is_hot = false;
  std::string_view method = "GET";

  // The wildcard's text, if the path fits the pattern.
  std::optional<std::string_view> Match(std::string_view path) const;
};

// All that openapi.yaml describes but health and metrics.
std::span<const Route> Routes();
// The first that matches, or null.
const Route* FindRoute(std::string_view path);

http::Response GetOpenApi(const Call& call);

// The wildcard is LAYER.
http::Response GetTileJson(const Call& call);
// The wildcard is LAYER/Z/X/Y.FORMAT.
http::Response GetTile(const Call& call);
http::Response GetWmtsCapabilities(const Call& call);

http::Response GetOgcLandingPage(const Call& call);
http::Response GetOgcConformance(const Call& call);
http::Response GetOgcCollections(const Call& call);
// The wildcard is COLLECTION, or COLLECTION/items/ID for one of its features.
http::Response GetOgcCollection(const Call& call);
// The wildcard is COLLECTION.
http::Response GetOgcItems(const Call& call);

http::Response GetDrives(const Call& call);
// The wildcard is the drive's id.
http::Response GetDrive(const Call& call);
http::Response GetTrajectory(const Call& call);

http::Response GetVehicles(const Call& call);

}  // namespace roadweave::tiles
