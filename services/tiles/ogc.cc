#include <algorithm>
#include <array>
#include <limits>

#include <nlohmann/json.hpp>

#include "services/tiles/condition_routes.h"
#include "services/tiles/routes.h"
#include "store/tiles/coverage.h"

// OGC API Features, part 1 (OGC 17-069r4): the same features as elsewhere, with the links by which a GIS finds them.
namespace roadweave::tiles {
namespace {

using OgcJson = nlohmann::ordered_json;

constexpr const char* kJsonType = "application/json";
constexpr const char* kGeoJsonType = "application/geo+json";
constexpr std::int64_t kLargestOgcPage = 10'000;

struct OgcCollection {
  std::string_view id;
  std::string_view title;
  http::Response (*list)(const Call&);
  http::Response (*get)(const Call&);

  std::string Path() const { return fmt::format("/v1/ogc/collections/{}", id); }
};

constexpr std::array<OgcCollection, 2> kOgcCollections = {
    {{"defects", "Potholes, covers and cracks", GetDefects, GetDefect},
     {"sections", "Roughness, ruts and rating per 10 m", GetSections, GetSection}}};

// The wildcard starts with the collection's id.
const OgcCollection& RequireCollection(const Call& call) {
  const auto* found =
      std::ranges::find(kOgcCollections, call.wildcard.substr(0, call.wildcard.find('/')), &OgcCollection::id);
  if (found == kOgcCollections.end()) throw http::Problem(404, "the collections are defects and sections");
  return *found;
}

OgcJson OgcLink(const Call& call, std::string_view relation, std::string_view target, const char* type = kJsonType) {
  return {{"href", LinkTo(call.request, target)}, {"rel", relation}, {"type", type}};
}

OgcJson DescribeCollection(const Call& call, const OgcCollection& collection) {
  OgcJson description = {
      {"id", collection.id},
      {"title", collection.title},
      {"itemType", "feature"},
      {"links",
       {OgcLink(call, "self", collection.Path()), OgcLink(call, "items", collection.Path() + "/items", kGeoJsonType)}}};
  if (const auto coverage = store::FindMapCoverage(call.sources.database)) {
    description["extent"]["spatial"]["bbox"].push_back(coverage->bounds);
  }
  return description;
}

http::Response OgcDocument(const OgcJson& document, const char* type = kJsonType) {
  return http::Ok(type, document.dump());
}

}  // namespace

http::Response GetOgcLandingPage(const Call& call) {
  return OgcDocument(
      {{"title", "Roadweave"},
       {"links",
        {OgcLink(call, "self", "/v1/ogc"),
         OgcLink(call, "service-desc", "/openapi.json", "application/vnd.oai.openapi+json;version=3.0"),
         OgcLink(call, "conformance", "/v1/ogc/conformance"), OgcLink(call, "data", "/v1/ogc/collections")}}});
}

http::Response GetOgcConformance(const Call& /*call*/) {
  OgcJson document;
  for (const char* name : {"core", "oas30", "geojson"}) {
    document["conformsTo"].push_back(fmt::format("http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{}", name));
  }
  return OgcDocument(document);
}

http::Response GetOgcCollections(const Call& call) {
  OgcJson document;
  document["links"].push_back(OgcLink(call, "self", "/v1/ogc/collections"));
  for (const OgcCollection& collection : kOgcCollections)
    document["collections"].push_back(DescribeCollection(call, collection));
  return OgcDocument(document);
}

http::Response GetOgcCollection(const Call& call) {
  const OgcCollection& collection = RequireCollection(call);
  if (call.wildcard == collection.id) return OgcDocument(DescribeCollection(call, collection));

  const std::string items = fmt::format("{}/items/", collection.id);
  if (!call.wildcard.starts_with(items))
    throw http::Problem(404, fmt::format("its features are at {}/items", collection.Path()));
  OgcJson feature =
      OgcJson::parse(collection.get({call.request, call.wildcard.substr(items.size()), call.sources}).body);
  feature["links"] = {OgcLink(call, "self", call.request.path, kGeoJsonType),
                      OgcLink(call, "collection", collection.Path())};
  return OgcDocument(feature, kGeoJsonType);
}

http::Response GetOgcItems(const Call& call) {
  // The standard asks for a smaller page, not an error, if too many are wanted.
  http::Request request = call.request;
  if (PositiveParameter(request, "limit", std::numeric_limits<std::int64_t>::max()) > kLargestOgcPage) {
    request.query["limit"] = std::to_string(kLargestOgcPage);
  }
  OgcJson page = OgcJson::parse(RequireCollection(call).list({request, "", call.sources}).body);
  page["numberReturned"] = page["features"].size();
  page["links"].push_back(OgcLink(call, "self", TargetOf(request), kGeoJsonType));
  if (const OgcJson next = page["next"]; !next.is_null()) {
    page["links"].push_back({{"href", next}, {"rel", "next"}, {"type", kGeoJsonType}});
  }
  page.erase("next");
  return OgcDocument(page, kGeoJsonType);
}

}  // namespace roadweave::tiles
