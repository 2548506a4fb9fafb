#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "common/http/representation.h"
#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/tile_codec.h"
#include "services/tiles/coverage.h"
#include "services/tiles/relief.h"
#include "services/tiles/routes.h"

namespace roadweave::tiles {
namespace {

using tile::TileId;

// The stored tile from which a wanted one is made: itself, or the finest ancestor where the road was seen less finely.
class TileSource {
 public:
  static std::optional<TileSource> Find(const Sources& sources, const TileId& wanted, const std::string& day) {
    const auto latest = [](std::string_view address) {
      return fmt::format(
          R"(SELECT z, finest_zoom, version, blob, ortho_offset, ortho_size, elevation_offset, elevation_size
                            FROM tiles WHERE (z, x, y) = ({}) AND day <= $4 ORDER BY day DESC LIMIT 1)",
          address);
    };
    static const std::string kItself = latest("$1, $2, $3");
    static const std::string kAncestor = fmt::format(
        "SELECT found.* FROM generate_series({}, $1::integer - 1) AS zoom, LATERAL ({}) AS found WHERE z = finest_zoom",
        tile::kBlockZoom, latest("zoom, $2::integer >> ($1 - zoom), $3::integer >> ($1 - zoom)"));
    store::Rows rows = sources.database.Read(kItself, wanted.z, wanted.x, wanted.y, day);
    if (rows.empty() && wanted.z > tile::kBlockZoom)
      rows = sources.database.Read(kAncestor, wanted.z, wanted.x, wanted.y, day);
    if (rows.empty()) return std::nullopt;
    return TileSource(sources.blobs, rows.front(), wanted);
  }

  const TileId& wanted() const { return wanted_; }
  bool IsStored() const { return stored_ == wanted_; }
  std::string Version() const { return row_.Text("version"); }

  std::string Read(const std::string& layer) const {
    return blobs_.GetPart(row_.Text("blob"), row_.Integer(layer + "_offset"), row_.Integer(layer + "_size"));
  }

  // These are empty if the wanted tile shows nothing.
  cv::Mat4b Ortho() const { return Fit(tile::DecodePng(Read("ortho"))); }
  cv::Mat1f Elevation() const { return Fit(tile::DecodeHeights(Read("elevation"))); }
  // Shaded before it is enlarged, or the interpolation's facets would show.
  cv::Mat4b Relief() const { return Fit(ShadeRelief(tile::DecodeHeights(Read("elevation")), stored_.PixelSizeM())); }

 private:
  TileSource(const BlobStore& blobs, store::Row row, const TileId& wanted)
      : blobs_(blobs), row_(std::move(row)), wanted_(wanted), stored_(wanted.AncestorAt(row_.Integer("z"))) {}

  template <typename Layer>
  Layer Fit(const Layer& layer) const {
    return IsStored() ? layer : tile::Enlarge(layer, stored_, wanted_);
  }

  const BlobStore& blobs_;
  store::Row row_;
  TileId wanted_;
  TileId stored_;
};

template <cv::Mat4b (TileSource::*kDraw)() const, std::string (*kEncode)(const cv::Mat4b&)>
std::string MakePicture(const TileSource& source) {
  const cv::Mat4b picture = (source.*kDraw)();
  return picture.empty() ? "" : kEncode(picture);
}

std::string MakeElevation(const TileSource& source) {
  const cv::Mat1f heights = source.Elevation();
  return heights.empty() ? "" : tile::EncodeHeights(heights, source.wanted());
}

struct TileFormat {
  std::string_view layer;
  std::string_view extension;
  std::string_view content_type;
  // Whether tiles are stored in it, and need no making.
  bool is_stored;
  std::string (*make)(const TileSource&);
};

// A layer's TileJSON offers its first format.
constexpr std::array<TileFormat, 5> kFormats = {{
    {"ortho", "png", "image/png", true, MakePicture<&TileSource::Ortho, tile::EncodePng>},
    {"ortho", "webp", "image/webp", false, MakePicture<&TileSource::Ortho, tile::EncodeWebp>},
    {"elevation", "tif", "image/tiff", true, MakeElevation},
    {"relief", "png", "image/png", false, MakePicture<&TileSource::Relief, tile::EncodePng>},
    {"relief", "webp", "image/webp", false, MakePicture<&TileSource::Relief, tile::EncodeWebp>},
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
  if (const std::optional<Coverage> coverage = FindCoverage(call.sources.database, date.value_or(kLatestDay))) {
    document["maxzoom"] = coverage->finest_zoom;
    document["bounds"] = coverage->bounds;
    document["data_version"] = coverage->version;
  }
  for (const store::Row& world : call.sources.database.Read("SELECT day FROM tiles WHERE z = 0 ORDER BY day")) {
    document["dates"].push_back(world.Text("day"));
  }
  return http::Ok("application/json", document.dump());
}

http::Response GetTile(const Call& call) {
  const std::size_t slash = call.wildcard.find('/');
  const std::size_t dot = call.wildcard.rfind('.');
  if (dot == std::string_view::npos || dot < slash) throw http::Problem(404, "a tile is /v1/tiles/LAYER/Z/X/Y.FORMAT");
  const TileFormat& format = FindFormat(call.wildcard.substr(0, slash), call.wildcard.substr(dot + 1));
  const std::optional<TileId> id = tile::ParseTileId(call.wildcard.substr(slash + 1, dot - slash - 1));
  if (!id) throw http::Problem(400, "a tile's z is a whole number from 0 to 30, and its x and y are from 0 to 2^z - 1");

  const std::optional<TileSource> source =
      TileSource::Find(call.sources, *id, DateParameter(call.request).value_or(kLatestDay));
  if (!source) return {.status = 204};
  const std::string etag = fmt::format("\"{}\"", source->Version());
  if (http::HasCopy(call.request, etag)) return {.status = 304, .headers = {{"etag", etag}}};

  const std::string key =
      fmt::format("roadweave/{}/{}/{}.{}", source->Version(), format.layer, id->ToString(), format.extension);
  std::string file = format.is_stored && source->IsStored()
                         ? source->Read(std::string(format.layer))
                         : call.sources.cache.GetOrMake(key, [&] { return format.make(*source); });
  if (file.empty()) return {.status = 204};
  http::Response response = http::Ok(std::string(format.content_type), std::move(file));
  response.headers["etag"] = etag;
  return response;
}

}  // namespace roadweave::tiles
