#include <fstream>
#include <thread>

#include <nlohmann/json.hpp>

#include "common/http/server.h"
#include "mapping/tiling/overlay_drawing.h"
#include "mapping/tiling/tile_codec.h"
#include "mapping/tiling/tiling.h"
#include "tests/mapping/made_road/made_road.h"
#include "tests/services/tiles/api.h"

namespace roadweave::tiles {
namespace {

using nlohmann::json;
using store::Role;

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
  AddTile({21, 4, 6}, 21, "2024-06-01", 6);
  EXPECT_EQ(Get("/v1/tiles/ortho/21/4/6.png?date=2024-05-31", reader.token, has_copy).status, 304);
  EXPECT_EQ(Get("/v1/tiles/ortho/21/4/6.png", reader.token, has_copy).status, 200);
}

TEST_F(Api, RoadThatWasSeenCoarselyIsStillThereAtFinerZooms) {
  AddTile({21, 4, 6}, 21);
  EXPECT_EQ(tile::DecodePng(Get("/v1/tiles/ortho/23/17/24.png").body)(511, 511), cv::Vec4b(1, 2, 3, 255));
  EXPECT_EQ(Get("/v1/tiles/ortho/23/18/24.png").status, 204);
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
  store::RevokeAccount(database, Role::kReader, "leaver");
  std::this_thread::sleep_for(std::chrono::seconds(2));

  EXPECT_EQ(tile::DecodeHeights(get("21/4/6", reader.token).body)(0, 0), 6);
  EXPECT_EQ(get("21/6/6", reader.token).status, 200);
  EXPECT_EQ(get("21/5/6", reader.token).body, unchanged);
  EXPECT_EQ(get("21/4/6", leaver).status, 401);
}

TEST_F(Api, ATileIsDrawnInTheSlowLaneAndThenNeverAgain) {
  const std::string blob = AddTile({21, 4, 6}, 21);
  options.cache_folder = folder / "cache";
  const http::Request request = RequestFor("/v1/tiles/relief/21/4/6.png", reader.token);
  const Interface replica = MakeInterface(database, *blobs, options);
  EXPECT_THROW(replica.quick_handler(request), http::TakesLong);
  EXPECT_EQ(replica.quick_handler(RequestFor("/v1/tiles/relief/21/5/6.png", reader.token)).status, 204);

  const http::Response drawn = replica.handler(request);
  blobs->Remove(blob);

  EXPECT_EQ(drawn.status, 200);
  EXPECT_EQ(replica.quick_handler(request).body, drawn.body);
  EXPECT_EQ(MakeInterface(database, *blobs, options).quick_handler(request).body, drawn.body) << "after a restart";
}

void FlipEveryByteOf(const std::filesystem::path& file) {
  std::string bytes = test::ReadFile(file);
  for (char& byte : bytes) byte = static_cast<char>(~byte);
  std::ofstream(file, std::ios::binary) << bytes;
}

TEST_F(Api, ATileWithADamagedOverlayIsNotServed) {
  FlipEveryByteOf(folder / AddTile({21, 4, 6}, 21));
  for (const char* tile : {"ortho/21/4/6.png", "elevation/21/4/6.tif", "relief/23/17/24.webp"}) {
    const http::Response response = Get(std::string("/v1/tiles/") + tile);
    EXPECT_EQ(response.status, 503) << tile;
    EXPECT_THAT(response.body, testing::HasSubstr("roadweave check --repair"));
  }
}

TEST_F(Api, WithoutItsStripsATileIsCoarserAndSaysSoUntilTheyAreBack) {
  const test::MadePass pass = {.stations = 9};
  const std::string strips = pass.Strips().SerializeAsString();
  tile::EncodedOverlays drawn = tile::DrawSegment({pass.Placed()}, strips);
  for (v1::StoredTile& overlay : drawn.records) overlay.set_strips("results/strips");
  blobs->Put("results/strips", strips);
  blobs->Put("results/overlays", drawn.bytes);
  AddSegment({"drive", 0}, pass.start_time);
  database.Transact(
      [&](store::Transaction& sql) { store::ReplaceOverlays(sql, {"drive", 0}, drawn.records, "results/overlays"); });
  const MapPoint middle = WebMercator().forward(test::LatLonOfMade(pass.WorldAt(4)));
  const double side = tile::TileId{.z = 25}.Side();
  const std::string target =
      fmt::format("/v1/tiles/ortho/25/{}/{}.png", std::floor((kWebMercatorHalfWorldM + middle.x) / side),
                  std::floor((kWebMercatorHalfWorldM - middle.y) / side));
  const http::Response whole = Get(target);
  options.cache_folder = folder / "cache";

  FlipEveryByteOf(folder / "results/strips");
  const http::Response degraded = Get(target);
  FlipEveryByteOf(folder / "results/strips");
  const http::Response mended = Get(target, reader.token, {{"if-none-match", degraded.headers.at("etag")}});

  EXPECT_FALSE(whole.headers.contains("roadweave-tile"));
  EXPECT_EQ(degraded.status, 200);
  EXPECT_EQ(degraded.headers.at("roadweave-tile"), "degraded");
  EXPECT_EQ(Count("losses WHERE drive_id = 'drive'"), 1);
  EXPECT_NE(degraded.body, whole.body);
  EXPECT_EQ(mended.body, whole.body);
}

}  // namespace
}  // namespace roadweave::tiles
