#include <charconv>

#include <nlohmann/json.hpp>

#include "common/condition/store/same_road.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"

namespace roadweave::tiles {
namespace {

std::optional<std::string> DriveParameter(const http::Request& request) {
  if (!request.query.contains("drive")) return std::nullopt;
  if (!store::IsDriveId(request.Query("drive"))) throw http::Problem(400, "drive must be an id from /v1/drives");
  return std::string(request.Query("drive"));
}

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

}  // namespace

http::Response GetSections(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  const Page page(call.request);
  store::Rows rows = FindBySection(call, condition::kSelectSections, "sections", page);
  const std::optional<std::int64_t> next = page.Trim(rows);
  condition::Json features;
  for (const condition::StoredSection& stored : condition::SectionsOf(rows)) {
    features.push_back(SectionFeature(stored, limits));
  }
  return Collection(call.request, std::move(features), next);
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
  const Page page(call.request);
  const store::Period period = PeriodParameter(call.request);
  store::Rows rows = call.sources.database.Run(
      fmt::format(R"(
          SELECT id, message FROM defects
          WHERE ($1::text IS NULL OR kind = $1)
            AND ($2::text IS NULL OR status = $2 OR $2 = 'open' AND status <> 'repaired')
            AND ($3::text IS NULL OR EXISTS (SELECT FROM sightings WHERE defect_id = id AND drive_id = $3))
            AND ($4::float8 IS NULL OR status <> 'repaired' OR last_time >= $4)
            AND ($5::float8 IS NULL OR first_time <= $5) AND {} AND {})",
                  InBbox(call.request), page.Clause()),
      ChoiceParameter(call.request, "kind", {"pothole", "cover", "crack"}),
      ChoiceParameter(call.request, "status", {"open", "new", "stable", "growing", "repaired"}),
      DriveParameter(call.request), period.from, period.to);
  const std::optional<std::int64_t> next = page.Trim(rows);
  condition::Json features;
  for (const store::Row& row : rows) {
    features.push_back(DefectFeature(row.Integer("id"), condition::MessageOf<v1::DefectRecord>(row)));
  }
  return Collection(call.request, std::move(features), next);
}

http::Response GetDefect(const Call& call) {
  const store::Row row =
      RequireFeature(call, "SELECT id, message FROM defects", "there is no such defect; /v1/defects lists them");
  return GeoJson(DefectFeature(row.Integer("id"), condition::MessageOf<v1::DefectRecord>(row)));
}

http::Response GetMarkings(const Call& call) {
  const Page page(call.request);
  store::Rows rows = FindBySection(
      call, "SELECT markings.id, markings.message FROM markings JOIN sections ON sections.id = section_id", "markings",
      page);
  const std::optional<std::int64_t> next = page.Trim(rows);
  condition::Json features;
  for (const store::Row& row : rows) {
    features.push_back(condition::FeatureOf(condition::MessageOf<v1::Marking>(row)));
    features.back()["id"] = row.Integer("id");
  }
  return Collection(call.request, std::move(features), next);
}

}  // namespace roadweave::tiles
