#include "services/tiles/feature_pages.h"

#include <utility>

#include <nlohmann/json.hpp>

namespace roadweave::tiles {
namespace {

constexpr int kUsualFeatures = 1000;
constexpr int kMostFeatures = 10'000;
// The largest that JavaScript holds exactly.
constexpr std::int64_t kLargestId = std::int64_t{1} << 53;

condition::Json WithId(condition::Json feature, std::int64_t id) {
  feature["id"] = id;
  return feature;
}

}  // namespace

condition::RatingLimits RatingParameters(const http::Request& request) {
  condition::RatingLimits limits;
  for (const auto& [name, target] : {std::pair("iri_limits", &limits.iri), std::pair("rut_limits", &limits.rut_mm),
                                     std::pair("cracking_limits", &limits.cracking_percent)}) {
    if (request.query.contains(name)) *target = condition::ParseLimits(request.Query(name), name);
  }
  return limits;
}

condition::Selection SelectionParameters(const http::Request& request) {
  condition::Selection selection = {.bbox = BboxParameter(request), .period = PeriodParameter(request)};
  if (request.query.contains("drive")) {
    if (!store::IsDriveId(request.Query("drive"))) throw http::Problem(400, "drive must be an id from /v1/drives");
    selection.drive_id = request.Query("drive");
  }
  return selection;
}

condition::DefectSelection DefectParameters(const http::Request& request, const PropertyFilter& filter) {
  return {SelectionParameters(request), filter.ChoicesOf("kind"), filter.ChoicesOf("severity"),
          filter.ChoicesOf("status")};
}

Page::Page(const http::Request& request)
    : after(PositiveParameter(request, "after", kLargestId).value_or(0)),
      limit(PositiveParameter(request, "limit", kMostFeatures).value_or(kUsualFeatures)) {}

http::Response GeoJson(const condition::Json& document) { return http::Ok("application/geo+json", document.dump()); }

http::Response Collection(const http::Request& request, condition::Json features, std::optional<std::int64_t> next) {
  return GeoJson({{"type", "FeatureCollection"},
                  {"features", features.is_null() ? condition::Json::array() : std::move(features)},
                  {"next", next ? condition::Json(NextPageLink(request, "after", *next)) : condition::Json()}});
}

http::Response FilteredCollection(const http::Request& request, const PropertyFilter& filter,
                                  const std::function<std::vector<condition::Json>(condition::IdRange)>& find) {
  const Page page(request);
  condition::Json features = condition::Json::array();
  for (Page batch = page;; batch.limit = kUsualFeatures) {
    std::vector<condition::Json> found = find(batch.Range());
    const bool is_last = std::ssize(found) <= batch.limit;
    for (condition::Json& feature : found) {
      batch.after = feature["id"];
      if (!filter.Accepts(feature["properties"])) continue;
      if (std::ssize(features) == page.limit) {
        const std::int64_t last_id = features.back()["id"];
        return Collection(request, std::move(features), last_id);
      }
      features.push_back(std::move(feature));
    }
    if (is_last) return Collection(request, std::move(features), std::nullopt);
  }
}

condition::Json SectionFeature(const condition::StoredSection& stored, const condition::RatingLimits& limits) {
  return WithId(condition::FeatureOf(stored.section, limits), stored.id);
}

condition::Json MarkingFeature(const condition::StoredMarking& stored) {
  return WithId(condition::FeatureOf(stored.marking), stored.id);
}

condition::Json DefectFeature(const condition::StoredDefect& stored) {
  condition::Json feature = DefectSummaryFeature(condition::Summarise(stored));
  for (const condition::Visit& visit : stored.record.history()) {
    condition::Json entry = {{"time", condition::Rounded(visit.time(), 3)},
                             {"event", condition::NameOf(visit.event())}};
    if (visit.has_size()) entry.update(condition::SizeOf(visit.size()));
    feature["properties"]["history"].push_back(std::move(entry));
  }
  return feature;
}

condition::Json DefectSummaryFeature(const condition::DefectSummary& summary) {
  condition::Json feature = WithId(condition::FeatureOf(summary.latest), summary.id);
  condition::Json& properties = feature["properties"];
  properties["status"] = condition::NameOf(summary.status);
  properties["first_seen"] = condition::Rounded(summary.first_seen, 3);
  properties["last_seen"] = condition::Rounded(summary.last_seen, 3);
  return feature;
}

}  // namespace roadweave::tiles
