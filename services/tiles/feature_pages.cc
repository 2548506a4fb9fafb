#include "services/tiles/feature_pages.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "store/condition/history.h"
#include "store/condition/same_road.h"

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

std::optional<std::string> DriveParameter(const http::Request& request) {
  if (!request.query.contains("drive")) return std::nullopt;
  if (!store::IsDriveId(request.Query("drive"))) throw http::Problem(400, "drive must be an id from /v1/drives");
  return std::string(request.Query("drive"));
}

std::string InBbox(const http::Request& request, std::string_view column) {
  const std::optional<std::array<double, 4>> bbox = BboxParameter(request);
  if (!bbox) return "true";
  const auto between = [&](double west, double east) {
    return fmt::format("ST_Intersects({}, ST_MakeEnvelope({}, {}, {}, {}, 4326))", column, west, (*bbox)[1], east,
                       (*bbox)[3]);
  };
  const double west = (*bbox)[0];
  const double east = (*bbox)[2];
  return west <= east ? between(west, east) : fmt::format("({} OR {})", between(west, 180), between(-180, east));
}

store::Rows FindDefects(const Call& call, const PropertyFilter& filter, std::string_view rest) {
  const store::Period period = PeriodParameter(call.request);
  return call.sources.database.Run(fmt::format(R"(
      SELECT id, message FROM defects
      WHERE ($1::text IS NULL OR EXISTS (SELECT FROM sightings WHERE defect_id = id AND drive_id = $1))
        AND ($2::float8 IS NULL OR status <> 'repaired' OR last_time >= $2)
        AND ($3::float8 IS NULL OR first_time <= $3) AND {} AND {} AND {})",
                                               InBbox(call.request), filter.ConditionOn(kDefectColumns), rest),
                                   DriveParameter(call.request), period.from, period.to);
}

Page::Page(const http::Request& request)
    : after(PositiveParameter(request, "after", kLargestId).value_or(0)),
      limit(PositiveParameter(request, "limit", kMostFeatures).value_or(kUsualFeatures)) {}

std::string Page::Clause(std::string_view column) const {
  return fmt::format("{0} > {1} ORDER BY {0} LIMIT {2}", column, after, limit + 1);
}

std::optional<std::int64_t> Page::Trim(store::Rows& rows) const {
  if (std::ssize(rows) <= limit) return std::nullopt;
  rows.pop_back();
  return rows.back().Integer("id");
}

http::Response GeoJson(const condition::Json& document) { return http::Ok("application/geo+json", document.dump()); }

http::Response Collection(const http::Request& request, condition::Json features, std::optional<std::int64_t> next) {
  return GeoJson({{"type", "FeatureCollection"},
                  {"features", features.is_null() ? condition::Json::array() : std::move(features)},
                  {"next", next ? condition::Json(NextPageLink(request, "after", *next)) : condition::Json()}});
}

http::Response FilteredCollection(const http::Request& request, const PropertyFilter& filter,
                                  const std::function<store::Rows(const Page&)>& find,
                                  const std::function<condition::Json(const store::Row&)>& feature_of) {
  const Page page(request);
  condition::Json features = condition::Json::array();
  for (Page batch = page;; batch.limit = kUsualFeatures) {
    const store::Rows rows = find(batch);
    for (const store::Row& row : rows) {
      condition::Json feature = feature_of(row);
      if (!filter.Accepts(feature["properties"])) continue;
      if (std::ssize(features) == page.limit) {
        const std::int64_t last_id = features.back()["id"];
        return Collection(request, std::move(features), last_id);
      }
      features.push_back(std::move(feature));
    }
    if (std::ssize(rows) <= batch.limit) return Collection(request, std::move(features), std::nullopt);
    batch.after = rows.back().Integer("id");
  }
}

condition::Json SectionFeature(const condition::StoredSection& stored, const condition::RatingLimits& limits) {
  return WithId(condition::FeatureOf(stored.section, limits), stored.id);
}

condition::Json DefectFeature(std::int64_t id, const v1::DefectRecord& record) {
  condition::Json feature = WithId(condition::FeatureOf(record.latest()), id);
  condition::Json& properties = feature["properties"];
  properties["status"] = condition::StatusOf(record);
  properties["first_seen"] = condition::Rounded(record.history(0).time(), 3);
  properties["last_seen"] = condition::Rounded(condition::LastSeenTimeOf(record), 3);
  for (const v1::DefectRecord::Visit& visit : record.history()) {
    condition::Json entry = {{"time", condition::Rounded(visit.time(), 3)},
                             {"event", condition::NameOf(visit.event())}};
    if (visit.has_size()) entry.update(condition::SizeOf(visit.size()));
    properties["history"].push_back(std::move(entry));
  }
  return feature;
}

std::vector<condition::StoredSection> SectionsAround(store::Database& database, const std::vector<std::int64_t>& ids) {
  return condition::SectionsOf(database.Run(fmt::format(R"({} WHERE id IN (
      SELECT other.id FROM sections JOIN sections AS other ON is_near(other.shape, sections.shape, $2)
      WHERE sections.id = ANY ($1)))",
                                                        condition::kSelectSections),
                                            condition::ArrayOf(ids), condition::kWidestSlackM + 1));
}

}  // namespace roadweave::tiles
