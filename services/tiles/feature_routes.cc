#include <charconv>

#include <nlohmann/json.hpp>

#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/same_road.h"

namespace roadweave::tiles {
namespace {

// The row with the id that the wildcard gives. The query ends in its table's name.
store::Row RequireFeature(const Call& call, std::string_view query, std::string_view missing) {
  std::int64_t id = 0;
  const bool is_id = std::from_chars(call.wildcard.begin(), call.wildcard.end(), id).ptr == call.wildcard.end();
  const store::Rows rows = call.sources.database.Run(fmt::format("{} WHERE id = $1", query), is_id ? id : 0);
  if (rows.empty()) throw http::Problem(404, std::string(missing));
  return rows.front();
}

// The current sections, unless a drive or a period is asked for: then all of those.
store::Rows FindBySection(const Call& call, std::string_view query, std::string_view table, const Page& page) {
  const store::Period period = PeriodParameter(call.request);
  const std::optional<std::string> drive = DriveParameter(call.request);
  return call.sources.database.Run(
      fmt::format(R"({} WHERE ($1 OR NOT superseded) AND ($2::text IS NULL OR drive_id = $2)
                     AND ($3::float8 IS NULL OR time >= $3) AND ($4::float8 IS NULL OR time <= $4) AND {} AND {})",
                  query, InBbox(call.request, fmt::format("{}.shape", table)),
                  page.Clause(fmt::format("{}.id", table))),
      drive || period.from || period.to, drive, period.from, period.to);
}

condition::Json DefectIn(const store::Row& row) {
  return DefectFeature(row.Integer("id"), condition::MessageOf<v1::DefectRecord>(row));
}

condition::Json MarkingIn(const store::Row& row) {
  condition::Json feature = condition::FeatureOf(condition::MessageOf<v1::Marking>(row));
  feature["id"] = row.Integer("id");
  return feature;
}

}  // namespace

http::Response GetSections(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  return FilteredCollection(
      call.request, PropertyFilter(call.request, "/v1/condition"),
      [&](const Page& page) { return FindBySection(call, condition::kSelectSections, "sections", page); },
      [&](const store::Row& row) { return SectionFeature(condition::SectionsOf({row})[0], limits); });
}

http::Response GetSection(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  const condition::StoredSection stored = condition::SectionsOf(
      {RequireFeature(call, condition::kSelectSections, "there is no such section; /v1/condition lists them")})[0];
  const std::vector<condition::StoredSection> around = SectionsAround(call.sources.database, {stored.id});
  condition::Json feature = SectionFeature(stored, limits);
  for (const v1::RoadSection* visit : condition::TrendOf(stored.section, around)) {
    condition::Json entry = {{"time", condition::Rounded(visit->spot().time(), 3)}};
    entry.update(condition::SummaryOf(*visit, limits));
    feature["properties"]["trend"].push_back(std::move(entry));
  }
  return GeoJson(feature);
}

http::Response GetDefects(const Call& call) {
  const PropertyFilter filter(call.request, "/v1/defects");
  return FilteredCollection(
      call.request, filter, [&](const Page& page) { return FindDefects(call, filter, page.Clause()); }, DefectIn);
}

http::Response GetDefect(const Call& call) {
  return GeoJson(DefectIn(
      RequireFeature(call, "SELECT id, message FROM defects", "there is no such defect; /v1/defects lists them")));
}

http::Response GetMarkings(const Call& call) {
  constexpr std::string_view kSelectMarkings =
      "SELECT markings.id, markings.message FROM markings JOIN sections ON sections.id = section_id";
  return FilteredCollection(
      call.request, PropertyFilter(call.request, "/v1/markings"),
      [&](const Page& page) { return FindBySection(call, kSelectMarkings, "markings", page); }, MarkingIn);
}

}  // namespace roadweave::tiles
