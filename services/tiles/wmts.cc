#include <array>

#include "common/geo/projection.h"
#include "mapping/tiling/address/tile_id.h"
#include "services/tiles/routes.h"
#include "store/tiles/coverage.h"

// WMTS 1.0.0 (OGC 07-057r7) in its RESTful form, whose tiles are the XYZ ones.
namespace roadweave::tiles {
namespace {

// The standard states scales for a pixel of this size.
constexpr double kStandardPixelM = 0.28e-3;
constexpr std::string_view kMatrixSet = "WebMercator512";

struct WmtsLayer {
  std::string_view name;
  std::string_view title;
  std::string_view extension;
  std::string_view content_type;
};

constexpr std::array<WmtsLayer, 3> kWmtsLayers = {{{"ortho", "Road surface", "png", "image/png"},
                                                   {"relief", "Shaded relief", "png", "image/png"},
                                                   {"elevation", "Height in metres", "tif", "image/tiff"}}};

// Links are percent-encoded, so only the separators of their query need escaping.
std::string XmlLink(const http::Request& request, std::string target, const std::optional<std::string>& date) {
  if (date) target += "?date=" + *date;
  std::string escaped;
  for (const char c : LinkTo(request, target)) escaped += c == '&' ? "&amp;" : std::string(1, c);
  return escaped;
}

std::string DescribeLayer(const WmtsLayer& layer, const store::MapCoverage& coverage, const std::string& link) {
  const auto [west, south, east, north] = coverage.bounds;
  return fmt::format(R"(    <Layer>
      <ows:Title>{0}</ows:Title>
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>{1} {2}</ows:LowerCorner>
        <ows:UpperCorner>{3} {4}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
      <ows:Identifier>{5}</ows:Identifier>
      <Style isDefault="true"><ows:Identifier>default</ows:Identifier></Style>
      <Format>{6}</Format>
      <TileMatrixSetLink><TileMatrixSet>{7}</TileMatrixSet></TileMatrixSetLink>
      <ResourceURL format="{6}" resourceType="tile" template="{8}"/>
    </Layer>
)",
                     layer.title, west, south, east, north, layer.name, layer.content_type, kMatrixSet, link);
}

std::string DescribeMatrix(int zoom) {
  return fmt::format(R"(      <TileMatrix>
        <ows:Identifier>{0}</ows:Identifier>
        <ScaleDenominator>{1}</ScaleDenominator>
        <TopLeftCorner>-{2} {2}</TopLeftCorner>
        <TileWidth>{3}</TileWidth><TileHeight>{3}</TileHeight>
        <MatrixWidth>{4}</MatrixWidth><MatrixHeight>{4}</MatrixHeight>
      </TileMatrix>
)",
                     zoom, tile::TileId{.z = zoom}.Side() / tile::kSidePx / kStandardPixelM, kWebMercatorHalfWorldM,
                     tile::kSidePx, 1 << zoom);
}

}  // namespace

http::Response GetWmtsCapabilities(const Call& call) {
  const std::optional<std::string> date = DateParameter(call.request);
  const store::MapCoverage coverage = store::FindMapCoverage(call.sources.database, EndOfDateParameter(call.request))
                                          .value_or(store::MapCoverage{.bounds = {-180, -85, 180, 85}});
  std::string layers;
  for (const WmtsLayer& layer : kWmtsLayers) {
    const std::string tiles =
        fmt::format("/v1/tiles/{}/{{TileMatrix}}/{{TileCol}}/{{TileRow}}.{}", layer.name, layer.extension);
    layers += DescribeLayer(layer, coverage, XmlLink(call.request, tiles, date));
  }
  std::string matrices;
  for (int zoom = 0; zoom <= coverage.finest_zoom; ++zoom) matrices += DescribeMatrix(zoom);

  return http::Ok("application/xml", fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="http://www.opengis.net/ows/1.1"
              xmlns:xlink="http://www.w3.org/1999/xlink" version="1.0.0">
  <ows:ServiceIdentification>
    <ows:Title>Roadweave</ows:Title>
    <ows:ServiceType>OGC WMTS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>
  </ows:ServiceIdentification>
  <Contents>
{}    <TileMatrixSet>
      <ows:Identifier>{}</ows:Identifier>
      <ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
{}    </TileMatrixSet>
  </Contents>
  <ServiceMetadataURL xlink:href="{}"/>
</Capabilities>
)",
                                                 layers, kMatrixSet, matrices,
                                                 XmlLink(call.request, "/v1/wmts/1.0.0/WMTSCapabilities.xml", date)));
}

}  // namespace roadweave::tiles
