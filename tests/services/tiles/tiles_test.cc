#include <set>
#include <thread>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/tile_codec.h"
#include "services/supervisor/private_stores.h"
#include "services/tiles/cache.h"
#include "services/tiles/recent.h"
#include "services/tiles/relief.h"
#include "services/tiles/routes.h"
#include "services/tiles/service.h"
#include "tests/support/database/stores.h"

namespace roadweave::tiles {
namespace {

using nlohmann::json;
using store::Role;

class Api : public testing::Test, protected test::Stores {
 protected:
  static http::Request RequestFor(const std::string& target, const std::string& token, http::Fields headers = {}) {
    http::Request request = {.method = "GET", .headers = std::move(headers)};
    request.headers["host"] = "maps.example:8080";
    if (!token.empty()) request.headers["authorization"] = "Bearer " + token;
    http::ParseTarget(target, request);
    return request;
  }

  // From a replica that has just started.
  http::Response Get(const std::string& target, const std::string& token, http::Fields headers = {}) {
    return MakeInterface(database, *blobs, options).handler(RequestFor(target, token, std::move(headers)));
  }
  http::Response Get(const std::string& target) { return Get(target, reader.token); }

  // Its left half shows road.
  void AddTile(const tile::TileId& id, int finest_zoom, const std::string& day = "2024-05-01", float height_m = 120.5) {
    tile::TilePixels pixels;
    pixels.ortho.colRange(0, 256) = cv::Vec4b(1, 2, 3, 255);
    pixels.elevation.colRange(0, 256) = height_m;
    const std::string ortho = tile::EncodePng(pixels.ortho);
    const std::string elevation = tile::EncodeHeights(pixels.elevation, id);
    const std::string blob = NewBlobKey("results");
    blobs->Put(blob, ortho + elevation);
    database.Run(
        "INSERT INTO tiles VALUES ($1, $2, $3, 'v1', ST_MakeEnvelope(8, 49, 8.5, 49.5, 4326), $4, $5, 0, $6, $7, $8, "
        "$9)",
        id.z, id.x, id.y, finest_zoom, blob, ortho.size(), ortho.size(), elevation.size(), day);
  }

  Options options = {.viewer_folder = folder.Write("viewer/index.html", "<h1>Viewer</h1>").parent_path()};
  const Login reader = AddLogin(Role::kReader, "office");
};

TEST_F(Api, EachRouteTakesOnlyItsRoles) {
  const std::string vehicle = AddLogin(Role::kVehicle, "bus").token;
  const std::string worker = AddLogin(Role::kWorker, "node").token;
  const std::string revoked = AddLogin(Role::kReader, "gone").token;
  store::RevokeAccount(database, Role::kReader, "gone");
  const auto statuses = [&](const std::string& target) {
    return std::vector{Get(target, "").status, Get(target, revoked).status, Get(target, worker).status,
                       Get(target, vehicle).status, Get(target).status};
  };
  using Statuses = std::vector<int>;

  EXPECT_EQ(statuses("/v1/tiles/ortho.json"), (Statuses{401, 401, 403, 200, 200}));
  EXPECT_EQ(statuses("/v1/tiles/ortho/0/0/0.png"), (Statuses{401, 401, 403, 204, 204}));
  EXPECT_EQ(statuses("/v1/drives"), (Statuses{401, 401, 403, 403, 200}));
  EXPECT_EQ(statuses("/v1/drives/x"), (Statuses{401, 401, 403, 403, 404}));
  EXPECT_EQ(statuses("/v1/drives/x/trajectory.csv"), (Statuses{401, 401, 403, 403, 404}));

  options.public_read = true;
  EXPECT_EQ(Get("/v1/tiles/ortho.json", "").status, 200);
  EXPECT_EQ(Get("/v1/drives", "").status, 401);
}

TEST_F(Api, TileJsonGivesTheDataAndLinksThatWorkForTheSameClient) {
  EXPECT_FALSE(json::parse(Get("/v1/tiles/ortho.json").body).contains("bounds"));
  AddTile({0, 0, 0}, 25);

  const json document = json::parse(Get("/v1/tiles/elevation.json?token=" + reader.token, "").body);

  EXPECT_EQ(document["tilejson"], "3.0.0");
  EXPECT_EQ(document["maxzoom"], 25);
  EXPECT_EQ(document["bounds"], json::parse("[8, 49, 8.5, 49.5]"));
  EXPECT_EQ(document["tiles"],
            json::array({"http://maps.example:8080/v1/tiles/elevation/{z}/{x}/{y}.tif?token=" + reader.token}));
}

TEST_F(Api, ServesEachFormatAndSaysWhenTheClientsCopyStillHolds) {
  AddTile({21, 4, 6}, 21);
  const http::Response png = Get("/v1/tiles/ortho/21/4/6.png");
  EXPECT_EQ(tile::DecodePng(png.body)(0, 0), cv::Vec4b(1, 2, 3, 255));
  EXPECT_EQ(tile::DecodeHeights(Get("/v1/tiles/elevation/21/4/6.tif").body)(0, 0), 120.5);
  EXPECT_EQ(tile::DecodePng(Get("/v1/tiles/relief/21/4/6.png").body)(0, 255), cv::Vec4b(180, 180, 180, 255));
  EXPECT_EQ(Get("/v1/tiles/ortho/21/4/6.webp").body.substr(8, 4), "WEBP");

  const http::Fields has_copy = {{"if-none-match", png.headers.at("etag")}};
  EXPECT_EQ(Get("/v1/tiles/ortho/21/4/6.png", reader.token, has_copy).status, 304);
  database.Run("UPDATE tiles SET version = 'v2'");
  EXPECT_EQ(Get("/v1/tiles/ortho/21/4/6.png", reader.token, has_copy).status, 200);
}

TEST_F(Api, RoadThatWasSeenCoarselyIsStillThereAtFinerZooms) {
  AddTile({21, 4, 6}, 21);
  EXPECT_EQ(tile::DecodePng(Get("/v1/tiles/ortho/23/17/24.png").body)(511, 511), cv::Vec4b(1, 2, 3, 255));
  EXPECT_EQ(Get("/v1/tiles/ortho/23/18/24.png").status, 204);

  // This one has finer tiles, so where they are missing there is no road.
  AddTile({21, 5, 6}, 25);
  EXPECT_EQ(Get("/v1/tiles/ortho/23/20/24.png").status, 204);
}

TEST_F(Api, ADateGivesTheMapAsItWasThatEvening) {
  for (const tile::TileId id : {tile::TileId{0, 0, 0}, tile::TileId{21, 4, 6}}) {
    AddTile(id, 21, "2024-05-01", 5);
    AddTile(id, 21, "2024-06-01", 6);
  }
  const auto height = [&](const std::string& target) { return tile::DecodeHeights(Get(target).body)(0, 0); };

  EXPECT_EQ(height("/v1/tiles/elevation/21/4/6.tif"), 6);
  EXPECT_EQ(height("/v1/tiles/elevation/21/4/6.tif?date=2024-06-01"), 6);
  EXPECT_EQ(height("/v1/tiles/elevation/21/4/6.tif?date=2024-05-31"), 5);
  EXPECT_EQ(height("/v1/tiles/elevation/22/8/12.tif?date=2024-05-31"), 5);
  EXPECT_EQ(Get("/v1/tiles/elevation/21/4/6.tif?date=2024-04-30").status, 204);
  const json document = json::parse(Get("/v1/tiles/ortho.json?date=2024-05-31").body);
  EXPECT_EQ(document["dates"], json::array({"2024-05-01", "2024-06-01"}));
  EXPECT_THAT(document["tiles"][0].get<std::string>(), testing::EndsWith(".png?date=2024-05-31"));
}

TEST_F(Api, AHotTileNeedsNoDatabaseButStillNeedsItsToken) {
  AddTile({21, 4, 6}, 21);
  options.fresh_for = std::chrono::hours(1);
  const Interface replica = MakeInterface(database, *blobs, options);
  const std::string target = "/v1/tiles/ortho/21/4/6.png";
  EXPECT_EQ(replica.shortcut(RequestFor(target, reader.token)), nullptr);
  const http::Response first = replica.handler(RequestFor(target, reader.token));
  database.Run("DELETE FROM tiles");

  const auto hot = replica.shortcut(RequestFor(target + "?token=" + reader.token, ""));

  ASSERT_NE(hot, nullptr);
  EXPECT_EQ(hot->body, first.body);
  EXPECT_EQ(hot->headers, first.headers);
  EXPECT_EQ(replica.shortcut(RequestFor(target, reader.token, {{"if-none-match", first.headers.at("etag")}}))->status,
            304);
  EXPECT_EQ(replica.shortcut(RequestFor(target, "")), nullptr);
  EXPECT_EQ(replica.shortcut(RequestFor(target, "rw_other")), nullptr);
}

TEST_F(Api, WithinTwoSecondsAReplicaDropsAChangedTileAndARevokedToken) {
  AddTile({21, 4, 6}, 21);
  AddTile({21, 5, 6}, 21);
  const std::string leaver = AddLogin(Role::kReader, "leaver").token;
  const Interface replica = MakeInterface(database, *blobs, options);
  const auto get = [&](const std::string& tile, const std::string& token) {
    const http::Request request = RequestFor("/v1/tiles/elevation/" + tile + ".tif", token);
    const auto hot = replica.shortcut(request);
    return hot ? *hot : replica.handler(request);
  };
  ASSERT_EQ(get("21/4/6", leaver).status, 200);
  ASSERT_EQ(get("21/6/6", leaver).status, 204);
  const std::string unchanged = get("21/5/6", leaver).body;

  AddTile({21, 4, 6}, 21, "2024-06-01", 6);
  AddTile({21, 6, 6}, 21);
  database.Run("UPDATE tiles SET version = 'v2' WHERE x = 4");
  store::RevokeAccount(database, Role::kReader, "leaver");
  std::this_thread::sleep_for(std::chrono::seconds(2));

  EXPECT_EQ(tile::DecodeHeights(get("21/4/6", reader.token).body)(0, 0), 6);
  EXPECT_EQ(get("21/6/6", reader.token).status, 200);
  EXPECT_EQ(get("21/5/6", reader.token).body, unchanged);
  EXPECT_EQ(get("21/4/6", leaver).status, 401);
}

TEST_F(Api, DocumentsAreCompressedAndTaggedAndOpenToOtherSites) {
  const http::Response plain = Get("/openapi.json", "", {{"accept-encoding", "br, gzip;q=0"}});
  const http::Response packed = Get("/openapi.json", "", {{"accept-encoding", "br, gzip"}});

  EXPECT_FALSE(plain.headers.contains("content-encoding"));
  EXPECT_EQ(packed.headers.at("content-encoding"), "gzip");
  EXPECT_LT(packed.body.size(), plain.body.size() / 3);
  EXPECT_EQ(packed.headers.at("access-control-allow-origin"), "*");
  EXPECT_EQ(Get("/openapi.json", "", {{"if-none-match", packed.headers.at("etag")}}).status, 304);
  EXPECT_EQ(Get("/v1/drives", reader.token, {{"if-none-match", packed.headers.at("etag")}}).status, 200);
}

// The browser tests hold the answers to the document's schemas.
TEST_F(Api, TheOpenApiDocumentHasEveryRouteAndNoOther) {
  const json document = json::parse(Get("/openapi.json", "").body);
  std::set<std::string_view> described;
  for (const auto& [path, methods] : document["paths"].items()) {
    if (const Route* route = FindRoute(path)) {
      described.insert(route->pattern);
      const json& operation = methods.at(route->method == "GET" ? "get" : "post");
      EXPECT_EQ(operation.contains("security"), route->access == Access::kAnyone) << path;
    } else {
      EXPECT_EQ(Get(path, "").status, 200) << path;
    }
  }
  for (const Route& route : Routes()) EXPECT_TRUE(described.contains(route.pattern)) << route.pattern;
}

// The request that the document's examples make, and the names of the operation's filters.
struct Example {
  http::Request request;
  std::set<std::string> filters;
};

Example ExampleOf(const json& document, std::string path, http::Request request) {
  // The other parameters page, or say what to work out.
  const std::set<std::string> no_filters = {"after", "before", "limit",   "iri_limits", "rut_limits", "cracking_limits",
                                            "lat",   "lon",    "heading", "distance",   "height",     "step"};
  const json& methods = document["paths"][path];
  Example example = {.request = std::move(request)};
  if (methods.contains("post")) {
    example.request.method = "POST";
    example.request.body = methods["post"]["requestBody"]["content"].front()["example"].dump();
  }
  for (json parameter : methods.front().value("parameters", json::array())) {
    if (parameter.contains("$ref"))
      parameter = document[json::json_pointer(parameter["$ref"].get<std::string>().substr(1))];
    const std::string name = parameter["name"];
    const json value = parameter.value("example", json(1));
    const std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    if (parameter["in"] == "path") {
      path.replace(path.find('{' + name + '}'), name.size() + 2, text);
      continue;
    }
    if (parameter.value("required", false)) example.request.query[name] = text;
    if (parameter.contains("x-filter")) example.filters.insert(name);
    EXPECT_NE(parameter.contains("x-filter"), no_filters.contains(name)) << name;
  }
  example.request.path = path;
  return example;
}

TEST_F(Api, EveryRouteReadsTheFiltersThatTheDocumentGivesItAndRefusesTheOthers) {
  const json document = json::parse(Get("/openapi.json").body);
  std::vector<Example> examples;
  std::set<std::string> all_filters;
  for (const auto& [path, methods] : document["paths"].items()) {
    if (FindRoute(path) == nullptr) continue;
    examples.push_back(ExampleOf(document, path, RequestFor("/", reader.token)));
    all_filters.insert(examples.back().filters.begin(), examples.back().filters.end());
  }
  ASSERT_THAT(all_filters, testing::IsSupersetOf({"bbox", "date", "datetime", "drive", "kind", "severity", "status"}));

  const Interface api = MakeInterface(database, *blobs, options);
  for (const auto& [request, own] : examples) {
    const auto ask_with = [&](const std::string& name) {
      http::Request with = request;
      with.query[name] = "no such value";
      return api.handler(with);
    };
    EXPECT_THAT(ask_with("_").status, testing::AnyOf(200, 204, 404)) << request.path << " takes a cache buster";
    for (const std::string& name : all_filters) {
      // Any text may be a name.
      if (own.contains(name) && (name == "road" || name == "vehicle")) continue;
      const http::Response refusal = ask_with(name);
      ASSERT_EQ(refusal.status, 400) << request.path << " ignores " << name;
      EXPECT_EQ(refusal.headers.at("content-type"), "application/problem+json");
      // The document gives the two OGC collections one path.
      if (request.path.ends_with("/items")) continue;
      EXPECT_THAT(refusal.body,
                  testing::HasSubstr(own.contains(name) ? name + " must be" : "cannot be filtered by " + name));
    }
  }
}

TEST_F(Api, DrivesAreChosenByStateAndVehicle) {
  const Login bus = AddLogin(Role::kVehicle, "bus");
  database.Run(R"(INSERT INTO drives (id, name, account_id, ended)
                  SELECT n, '', CASE WHEN n < 4 THEN $1::bigint ELSE $2 END, n % 4 = 1 FROM generate_series(1, 9) AS n)",
               bus.account.id, reader.account.id);
  const auto ids = [&](const std::string& filter) {
    std::string found;
    for (json next = "/v1/drives?limit=2&" + filter; !next.is_null();) {
      const json page = json::parse(Get(next.get<std::string>().substr(next.get<std::string>().find("/v1/"))).body);
      for (const json& drive : page["drives"]) found += drive["id"].get<std::string>();
      found += '|';
      next = page["next"];
    }
    return found;
  };
  EXPECT_EQ(ids("state=failed"), "95|1|");
  EXPECT_EQ(ids("vehicle=bus&state=receiving,done"), "32|");
}

TEST_F(Api, DrivesAreChosenByWhenTheyWereDriven) {
  database.Run("INSERT INTO drives (id, name, account_id) SELECT n, '', $1 FROM generate_series(1, 3) AS n",
               reader.account.id);
  // At noon on the 2nd, 3rd and 4th.
  database.Run(R"(INSERT INTO segments (drive_id, sequence, sha256, blob, size, cameras, frames, start_time, end_time)
                  SELECT n, 0, '', '', 0, 0, 0, 1714564800 + n * 86400, 1714564860 + n * 86400 FROM generate_series(1, 3) AS n)");
  const auto ids = [&](const std::string& datetime) {
    const json page = json::parse(Get("/v1/drives?datetime=" + datetime).body);
    std::string found;
    for (const json& drive : page["drives"]) found += drive["id"].get<std::string>();
    return found;
  };
  EXPECT_EQ(ids("2024-05-03"), "2");
  EXPECT_EQ(ids("2024-05-03/.."), "32");
  EXPECT_EQ(ids("../2024-05-03T11:00:00Z"), "1");
}

TEST_F(Api, ABadRequestGetsAProblemDocument) {
  const std::map<std::string, int> expected = {{"/v1/tiles/ortho/2/4/0.png", 400},
                                               {"/v1/tiles/ortho/a/b/c.png", 400},
                                               {"/v1/tiles/ortho/0/0/0.gif", 404},
                                               {"/v1/tiles/ortho/0/0/0", 404},
                                               {"/v1/tiles/aerial.json", 404},
                                               {"/v1/tiles/x.png", 404},
                                               {"/v1/drives?limit=0", 400},
                                               {"/v1/drives?datetime=soon", 400},
                                               {"/v1/drives?datetime=2024-05-02/2024-05-01", 400},
                                               {"/v1/tiles/ortho/0/0/0.png?date=2024-02-30", 400},
                                               {"/v1/drives?before=%FF", 400},
                                               {"/../viewer/index.html", 404}};
  for (const auto& [target, status] : expected) {
    const http::Response response = Get(target);
    EXPECT_EQ(response.headers.at("content-type"), "application/problem+json") << target;
    EXPECT_EQ(json::parse(response.body)["status"], status) << target;
  }
}

TEST_F(Api, DrivesComeInPagesNewestFirst) {
  database.Run("INSERT INTO drives (id, name, account_id) SELECT n, 'a \"road\"', $1 FROM generate_series(1, 5) AS n",
               reader.account.id);
  std::string ids;
  for (json next = "http://maps.example:8080/v1/drives?limit=2"; !next.is_null(); ids += ' ') {
    const json page = json::parse(Get(next.get<std::string>().substr(std::strlen("http://maps.example:8080"))).body);
    for (const json& drive : page["drives"]) ids += drive["id"].get<std::string>();
    next = page["next"];
  }
  EXPECT_EQ(ids, "54 32 1 ");
}

TEST_F(Api, WithoutItsDatabaseItIsAliveButNotReady) {
  EXPECT_EQ(Get("/readyz", "").status, 200);
  test::WithDatabaseDown([&] {
    EXPECT_EQ(Get("/healthz", "").status, 200);
    EXPECT_EQ(Get("/", "").body, "<h1>Viewer</h1>");
    EXPECT_EQ(Get("/readyz", "").status, 503);
    EXPECT_EQ(Get("/v1/drives").status, 503);
  });
}

TEST(Cache, SharesWhatItMadeAndOnlyCostsTimeWhenRedisIsLost) {
  const test::ScratchFolder folder;
  subprocess::Child redis(supervisor::PrepareRedis(folder.path()));
  const std::string address = "unix:" + (folder / "redis.socket").string();
  const std::string value("a\0b", 3);
  // Until Redis has started, nothing is kept.
  const auto fails = []() -> std::string { throw std::runtime_error("made again"); };
  std::optional<Cache> replica;
  int misses = 0;
  for (std::string shared; shared != value;) {
    ASSERT_FALSE(redis.Wait(std::chrono::milliseconds(20)));
    Cache(address).GetOrMake("key", [&] { return value; });
    try {
      shared = replica.emplace(address).GetOrMake("key", fails);
    } catch (const std::runtime_error&) {
      ASSERT_LT(++misses, 5000);
    }
  }

  // As in a service, a write to a peer that has gone must be an error and not a signal.
  std::signal(SIGPIPE, SIG_IGN);
  redis.Stop();
  EXPECT_EQ(replica->GetOrMake("key", [] { return "made again"; }), "made again");
}

TEST(Recent, DropsTheLeastRecentlyUsedAndKeepsTheLaterLookUp) {
  Recent<int> recent(std::chrono::hours(1), 10);
  const auto now = std::chrono::steady_clock::now();
  recent.Keep("a", std::make_shared<int>(1), 4, now);
  recent.Keep("b", std::make_shared<int>(2), 4, now);
  recent.Keep("a", std::make_shared<int>(0), 4, now - std::chrono::seconds(1));
  EXPECT_EQ(*recent.Fresh("a"), 1);

  recent.Keep("c", std::make_shared<int>(3), 4, now);

  EXPECT_EQ(recent.Fresh("b"), nullptr);
  EXPECT_NE(recent.Fresh("a"), nullptr);
}

TEST(Relief, SlopesThatFaceTheSunAreBrightAndAJoinBetweenDrivesCastsNoShade) {
  cv::Mat1f heights(8, 12, 100.0F);
  heights.col(2) = 100.001;
  heights.colRange(8, 12) = 100.3;

  const cv::Mat4b shaded = ShadeRelief(heights, 0.002);

  const uchar level = shaded(4, 5)[0];
  EXPECT_GT(shaded(4, 1)[0], level + 20);
  EXPECT_LT(shaded(4, 3)[0], level - 20);
  EXPECT_EQ(shaded(4, 7)[0], level);
  EXPECT_EQ(shaded(4, 8)[0], level);
}

}  // namespace
}  // namespace roadweave::tiles
