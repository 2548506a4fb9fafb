#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "common/tile/image/pyramid.h"
#include "common/tile/image/tile_codec.h"
#include "services/supervisor/private_stores.h"
#include "services/tiles/cache.h"
#include "services/tiles/relief.h"
#include "services/tiles/service.h"
#include "tests/support/database/stores.h"

namespace roadweave::tiles {
namespace {

using nlohmann::json;
using store::Role;

class Api : public testing::Test, protected test::Stores {
 protected:
  http::Response Get(const std::string& target, const std::string& token, http::Fields headers = {}) {
    http::Request request = {.method = "GET", .headers = std::move(headers)};
    request.headers["host"] = "maps.example:8080";
    if (!token.empty()) request.headers["authorization"] = "Bearer " + token;
    http::ParseTarget(target, request);
    return MakeHandler(database, *blobs, options)(request);
  }
  http::Response Get(const std::string& target) { return Get(target, reader.token); }

  // Its left half shows road.
  void AddTile(const tile::TileId& id, int finest_zoom) {
    tile::TilePixels pixels;
    pixels.ortho.colRange(0, 256) = cv::Vec4b(1, 2, 3, 255);
    pixels.elevation.colRange(0, 256) = 120.5;
    const std::string ortho = tile::EncodePng(pixels.ortho);
    const std::string elevation = tile::EncodeHeights(pixels.elevation, id);
    const std::string blob = NewBlobKey("results");
    blobs->Put(blob, ortho + elevation);
    database.Run(
        "INSERT INTO tiles VALUES ($1, $2, $3, 'v1', ST_MakeEnvelope(8, 49, 8.5, 49.5, 4326), $4, $5, 0, $6, $7, $8)",
        id.z, id.x, id.y, finest_zoom, blob, ortho.size(), ortho.size(), elevation.size());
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

TEST_F(Api, ABadRequestGetsAProblemDocument) {
  const std::map<std::string, int> expected = {
      {"/v1/tiles/ortho/2/4/0.png", 400}, {"/v1/tiles/ortho/a/b/c.png", 400}, {"/v1/tiles/ortho/0/0/0.gif", 404},
      {"/v1/tiles/ortho/0/0/0", 404},     {"/v1/tiles/aerial.json", 404},     {"/v1/tiles/x.png", 404},
      {"/v1/drives?limit=0", 400},        {"/v1/drives?before=%FF", 400},     {"/../viewer/index.html", 404}};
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
  supervisor::Child redis(supervisor::PrepareRedis(folder.path()));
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
