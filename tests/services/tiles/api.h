#pragma once

#include <gmock/gmock.h>

#include "mapping/tiling/overlay.h"
#include "services/tiles/service.h"
#include "store/tiles/overlays.h"
#include "tests/support/database/stores.h"

namespace roadweave::tiles {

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

  // Its left half shows road. Returns its blob.
  std::string AddTile(const tile::TileId& id, int finest_zoom, const std::string& day = "2024-05-01",
                      float height_m = 120.5) {
    tile::OverlayPixels pixels;
    pixels.layers.ortho.colRange(0, 256) = cv::Vec4b(1, 2, 3, 255);
    pixels.layers.elevation.colRange(0, 256) = height_m;
    pixels.details.colRange(0, 256) = tile::kCoarse;
    v1::StoredTile record;
    tile::ToMessage(id, *record.mutable_address());
    record.set_finest_zoom(finest_zoom);
    record.mutable_bounds()->set_west(8);
    record.mutable_bounds()->set_south(49);
    record.mutable_bounds()->set_east(8.5);
    record.mutable_bounds()->set_north(49.5);
    tile::EncodedOverlays drawn;
    drawn.Add(record, pixels);
    std::string blob = NewBlobKey("results");
    blobs->Put(blob, drawn.bytes);
    database.Transact([&](store::Transaction& sql) {
      store::ReplaceOverlay(sql, {id, tile::ParsePeriod(day).value()}, drawn.records.at(0), blob);
    });
    return blob;
  }

  void AddSegment(const plan::SegmentId& id, double start_time) {
    database.Run("INSERT INTO drives (id, name, account_id) VALUES ($1, '', $2) ON CONFLICT DO NOTHING", id.drive_id,
                 reader.account.id);
    database.Run(R"(INSERT INTO segments (drive_id, sequence, sha256, size, cameras, frames, start_time)
                    VALUES ($1, $2, '', 0, 0, 0, $3))",
                 id.drive_id, id.sequence, start_time);
  }

  Options options = {.viewer_folder = folder.Write("viewer/index.html", "<h1>Viewer</h1>").parent_path()};
  const Login reader = AddLogin(store::Role::kReader, "office");
};

}  // namespace roadweave::tiles
