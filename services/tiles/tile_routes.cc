#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "common/http/representation.h"
#include "common/http/server.h"
#include "common/telemetry/log.h"
#include "mapping/tiling/tile_codec.h"
#include "mapping/tiling/tile_drawing.h"
#include "services/tiles/routes.h"
#include "store/inspection/inspection.h"
#include "store/tiles/coverage.h"
#include "store/tiles/overlays.h"

namespace roadweave::tiles {
namespace {

using tile::TileDrawing;
using tile::TileId;

template <cv::Mat4b (TileDrawing::*kDraw)() const, std::string (*kEncode)(const cv::Mat4b&)>
std::string MakePicture(const TileDrawing& drawing, const TileId& /*id*/) {
  const cv::Mat4b picture = (drawing.*kDraw)();
  return picture.empty() ? "" : kEncode(picture);
}

std::string MakeElevation(const TileDrawing& drawing, const TileId& id) {
  const cv::Mat1f heights = drawing.Elevation();
  return heights.empty() ? "" : tile::EncodeHeights(heights, id);
}

struct TileFormat {
  std::string_view layer;
  std::string_view extension;
  std::string_view content_type;
  std::string (*make)(const TileDrawing&, const TileId&);
};

// A layer's TileJSON offers its first format.
constexpr std::array<TileFormat, 5> kFormats = {{
    {"ortho", "png", "image/png", MakePicture<&TileDrawing::Ortho, tile::EncodePng>},
    {"ortho", "webp", "image/webp", MakePicture<&TileDrawing::Ortho, tile::EncodeWebp>},
    {"elevation", "tif", "image/tiff", MakeElevation},
    {"relief", "png", "image/png", MakePicture<&TileDrawing::Relief, tile::EncodePng>},
    {"relief", "webp", "image/webp", MakePicture<&TileDrawing::Relief, tile::EncodeWebp>},
}};

const TileFormat& FindFormat(std::string_view layer, std::optional<std::string_view> extension) {
  const auto* found = std::ranges::find_if(kFormats, [&](const TileFormat& format) {
    return format.layer == layer && format.extension == extension.value_or(format.extension);
  });
  if (found == kFormats.end()) {
    throw http::Problem(404, "the layers are ortho and relief, as .png or .webp, and elevation, as .tif");
  }
  return *found;
}

DrawnTile DrawTile(const TileFormat& format, const TileId& id, const std::vector<v1::StoredTile>& overlays,
                   const Sources& sources) {
  DrawnTile drawn;
  const auto note_loss = [&](const BlobLost& lost) {
    drawn.is_whole = false;
    if (!store::ConfirmLoss(sources.database, sources.blobs, lost.key())) {
      logging::Warning("a blob could not be read", {{"tile", id.ToString()}, {"error", lost.what()}});
    }
  };
  const auto read = [&](const v1::BlobPart& part) {
    return sources.blobs.GetPart(part.key(), part.extent().offset(), part.extent().size());
  };
  try {
    drawn.file = format.make(TileDrawing(id, overlays, read, note_loss), id);
  } catch (const BlobLost& lost) {
    note_loss(lost);
    throw http::Problem(503,
                        "this tile's data are damaged; the operator can mend them with `roadweave check --repair`");
  }
  return drawn;
}

DrawnTile FindOrDraw(const Call& call, const std::string& key, const std::function<DrawnTile()>& draw) {
  if (std::optional<std::string> file = call.sources.cache.Find(key)) return {*std::move(file)};
  if (!call.may_take_long) throw http::TakesLong();
  return call.sources.cache.DrawOnce(key, draw);
}

}  // namespace

http::Response GetTileJson(const Call& call) {
  const TileFormat& format = FindFormat(call.wildcard, std::nullopt);
  const std::optional<std::string> date = DateParameter(call.request);
  const std::string pattern =
      fmt::format("/v1/tiles/{}/{{z}}/{{x}}/{{y}}.{}{}", format.layer, format.extension, date ? "?date=" + *date : "");
  nlohmann::ordered_json document = {
      {"tilejson", "3.0.0"}, {"name", format.layer},      {"tiles", {LinkTo(call.request, pattern)}},
      {"scheme", "xyz"},     {"tileSize", tile::kSidePx}, {"minzoom", 0},
      {"maxzoom", 0}};
  if (const auto coverage = store::FindMapCoverage(call.sources.database, EndOfDateParameter(call.request))) {
    document["maxzoom"] = coverage->finest_zoom;
    document["bounds"] = coverage->bounds;
    document["data_version"] = coverage->version;
  }
  for (const std::string& day : store::ListMappedDays(call.sources.database)) document["dates"].push_back(day);
  return http::Ok("application/json", document.dump());
}

http::Response GetTile(const Call& call) {
  const std::size_t slash = call.wildcard.find('/');
  const std::size_t dot = call.wildcard.rfind('.');
  if (dot == std::string_view::npos || dot < slash) throw http::Problem(404, "a tile is /v1/tiles/LAYER/Z/X/Y.FORMAT");
  const TileFormat& format = FindFormat(call.wildcard.substr(0, slash), call.wildcard.substr(dot + 1));
  const std::optional<TileId> id = tile::ParseTileId(call.wildcard.substr(slash + 1, dot - slash - 1));
  if (!id) throw http::Problem(400, "a tile's z is a whole number from 0 to 30, and its x and y are from 0 to 2^z - 1");

  const std::vector<v1::StoredTile> overlays =
      store::FindShownOverlays(call.sources.database, tile::StoredTileFor(*id), EndOfDateParameter(call.request));
  if (overlays.empty()) return {.status = 204};
  const std::string version = tile::VersionOf(overlays);
  const std::string etag = fmt::format("\"{}\"", version);
  if (http::HasCopy(call.request, etag)) return {.status = 304, .headers = {{"etag", etag}}};

  const std::string key = fmt::format("roadweave/{}/{}/{}.{}", version, format.layer, id->ToString(), format.extension);
  DrawnTile drawn = FindOrDraw(call, key, [&] { return DrawTile(format, *id, overlays, call.sources); });
  if (drawn.file.empty()) return {.status = 204};
  http::Response response = http::Ok(std::string(format.content_type), std::move(drawn.file));
  // One that lacks something must not pass for the whole one, later on.
  if (drawn.is_whole) {
    response.headers["etag"] = etag;
  } else {
    response.headers["roadweave-tile"] = "degraded";
  }
  return response;
}

}  // namespace roadweave::tiles
