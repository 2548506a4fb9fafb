#include <cmath>

#include "common/base/sha256.h"
#include "common/blob/s3_client.h"
#include "common/http/representation.h"
#include "common/net/address.h"
#include "common/text/text.h"
#include "edge-agent/config/config.h"
#include "mapping/condition/model/rating.h"
#include "mapping/priors/osm/way.h"
#include "mapping/tiling/address/tile_id.h"
#include "services/tiles/parameters.h"
#include "services/tiles/posted_line.h"
#include "store/backup/manifest.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"

namespace roadweave::test {
namespace {

// A target such as "/v1/drives?limit=5", and on the next line the value of every header.
http::Request RequestOf(std::string_view bytes) {
  http::Request request{.method = "GET"};
  http::ParseTarget(TakeLine(bytes), request);
  for (const char* name : {"host", "accept-encoding", "if-none-match"}) request.headers[name] = bytes;
  return request;
}

bool RunQuery(std::string_view bytes) try {
  const http::Request request = RequestOf(bytes);
  http::Fields without_token = request.query;
  without_token.erase("token");
  without_token.erase("");
  Promise(RequestOf(tiles::TargetOf(request)).query == without_token, "a query reads back");

  const std::int64_t limit = tiles::PositiveParameter(request, "limit", 100).value_or(1);
  Promise(limit >= 1 && limit <= 100, "a limit is in its range");
  Promise(std::abs(tiles::NumberParameter(request, "lat", -90, 90).value_or(0)) <= 90, "a number is in its range");
  const auto box = tiles::BboxParameter(request);
  if (box) Promise(std::abs((*box)[0]) <= 180 && (*box)[1] <= (*box)[3], "a box is on the globe");
  if (const auto day = tiles::DateParameter(request)) {
    Promise(day->find_first_not_of("-0123456789") == std::string::npos, "a day is digits");
  }
  const store::Period period = tiles::PeriodParameter(request);
  Promise(period.from.value_or(-HUGE_VAL) <= period.to.value_or(HUGE_VAL), "a period runs forward");
  return box && period.from;
} catch (const http::Problem&) {
  return false;
}

bool RunHeaders(std::string_view bytes) try {
  const http::Request request = RequestOf(bytes);
  const bool understood = http::AcceptsGzip(request) || http::HasCopy(request, "W/\"tag\"");
  Promise(tiles::LinkTo(request, "/").find_first_of("\r\n\"<> ") == std::string::npos, "a link needs no escaping");
  return understood;
} catch (const http::Problem&) {
  return false;
}

bool RunPostedLine(std::string_view bytes) try {
  const v1::Line line = tiles::PostedLine(std::string(bytes));
  Promise(line.lat_size() >= 2 && line.lat_size() == line.lon_size(), "a line has two ends");
  for (const double lat : line.lat()) Promise(std::abs(lat) <= 90, "a line is on the globe");
  return true;
} catch (const http::Problem&) {
  return false;
}

bool RunTileId(std::string_view bytes) {
  const std::optional<tile::TileId> id = tile::ParseTileId(bytes);
  if (id) Promise(id->AncestorAt(0) == tile::TileId() && tile::ParseTileId(id->ToString()) == id, "a tile exists");
  return id.has_value();
}

bool RunAddress(std::string_view bytes) try {
  const std::optional<agent::HostPort> agents = agent::ParseHostPort(std::string(bytes));
  const http::Address address = http::ParseAddress(bytes);
  Promise(!agents || (agents->host == address.host && std::stoi(agents->port) == address.port), "both read it alike");
  return agents.has_value();
} catch (const InputError&) {
  return false;
}

bool RunHost(std::string_view bytes) {
  const std::string_view host = net::HostOf(bytes);
  Promise(bytes.find(host) != std::string_view::npos, "a host is a part of its address");
  const bool is_local = net::IsLocal(bytes);
  if (is_local && !net::IsUnixSocket(bytes)) {
    Promise(host == "localhost" || host.starts_with("127.") || host.find(':') != std::string_view::npos,
            "no other name goes without TLS");
  }
  return is_local;
}

bool RunRatingLimits(std::string_view bytes) {
  const condition::Limits limits = condition::ParseLimits(bytes, "--iri");
  Promise(limits.good_below <= limits.poor_above && std::isfinite(limits.poor_above), "limits are in order");
  return true;
}

bool RunS3Answer(std::string_view bytes) {
  bool has_key = false;
  return blob::ReadXml(bytes, [&](std::string_view name, const std::string&) { has_key |= name == "Key"; }) && has_key;
}

// It is sealed here, or no damaged one would get past the seal.
bool RunManifest(std::string_view bytes) {
  const backups::Manifest manifest = backups::ParseManifest(fmt::format("{}sha256 {}\n", bytes, Sha256(bytes)));
  Promise(backups::ParseManifest(backups::FormatManifest(manifest)) == manifest, "a manifest reads back");
  for (const auto& [key, blob] : manifest.blobs) {
    Promise(!key.starts_with('/') && ("/" + key + "/").find("/../") == std::string::npos, "a key stays in the folder");
  }
  return !manifest.blobs.empty();
}

// OpenStreetMap's tags, written as a query.
bool RunRoadTags(std::string_view bytes) {
  const http::Request request = RequestOf(bytes);
  const osm::Tags tags = [&](const char* key) { return request.Query(key); };
  const osm::Way way = osm::WayFromTags(tags);
  Promise(way.lanes > 0 && way.forward_lanes + way.backward_lanes > 0, "a road has a lane");
  Promise(way.lane_width_m > 2 && way.lane_width_m < 5, "a lane has a usual width");
  return osm::IsRoad(tags);
}

}  // namespace

Fuzzer RequestFuzzer() {
  return {
      "request",
      {{"query",
        "/v1/defects?bbox=11.3,48.1,11.5,48.3&limit=5&lat=-4e1&date=2024-02-29&token=a%2Fb+c"
        "&datetime=2024-05-01T12:00:00%2B02:00/2024-06-01",
        OrRefused<RunQuery>},
       {"headers", "/?token=a%22\ngzip.example.org:8080", RunHeaders},
       {"line", R"({"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[8, 48], [8.1, 48e0, 5]]}})",
        RunPostedLine},
       {"tile", "21/1096000/720000", RunTileId},
       {"address", "[::1]:8080", RunAddress},
       {"host", "dns:///127.0.0.1:50051", RunHost},
       {"limits", "1.5,2.68", OrRefused<RunRatingLimits>},
       {"s3", "<ListBucketResult><Contents><Key>a&amp;b</Key><Size>5</Size></Contents></ListBucketResult>",
        RunS3Answer},
       {"manifest",
        "roadweave-backup 1\norigin 17\nschema 5\ndump a.dump\nsegments/0a/0123456789abcdef0123456789abcd 12 ab\n",
        OrRefused<RunManifest>},
       {"tags", "?highway=primary&oneway=yes&lanes=3&lanes:forward=2;3&width=9.5+m&placement=right_of:1&name=%C3%A9",
        RunRoadTags}}};
}

}  // namespace roadweave::test
