#include "services/tiles/feature_pages.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "common/condition/store/history.h"
#include "common/condition/store/same_road.h"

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

std::optional<std::string> ChoiceParameter(const http::Request& request, std::string_view name,
                                           std::initializer_list<std::string_view> choices) {
  if (!request.query.contains(name)) return std::nullopt;
  if (std::ranges::find(choices, request.Query(name)) == choices.end()) {
    throw http::Problem(400, fmt::format("{} must be one of {}", name, fmt::join(choices, ", ")));
  }
  return std::string(request.Query(name));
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
