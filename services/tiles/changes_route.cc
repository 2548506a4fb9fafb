#include <nlohmann/json.hpp>

#include "mapping/condition/queries/changes.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/sections.h"

namespace roadweave::tiles {
namespace {

// The pages go through the defects and then the sections, whose ids are moved up by this.
constexpr std::int64_t kSectionsCursor = std::int64_t{1} << 48;

// The state at the end of one day is compared with that at the end of another.
condition::TimePair ComparedTimesOf(const http::Request& request) {
  const auto end_of_day = [&](std::string_view name) {
    const std::optional<std::string> day = DateParameter(request, name);
    if (!day) throw http::Problem(400, "give the two days to compare, as from=2024-05-01&to=2024-06-01");
    return *PeriodParameter({.query = {{"datetime", *day}}}).to;
  };
  const condition::TimePair times{end_of_day("from"), end_of_day("to")};
  if (times.before > times.after) throw http::Problem(400, "from must be the earlier day");
  return times;
}

condition::Json WithChange(condition::Json feature, condition::Change change, condition::Json before,
                           condition::Json after) {
  feature["properties"].update(
      {{"change", condition::NameOf(change)}, {"before", std::move(before)}, {"after", std::move(after)}});
  return feature;
}

condition::Json ChangeFeature(const condition::StoredDefect& stored, const condition::DefectChange& change) {
  const auto size_of = [](const v1::Defect* size) { return size ? condition::SizeOf(*size) : condition::Json(); };
  return WithChange(DefectFeature(stored), change.change, size_of(change.before), size_of(change.after));
}

condition::Json ChangeFeature(const condition::StoredSection& stored, const condition::SectionChange& change,
                              const condition::RatingLimits& limits) {
  condition::Json feature = SectionFeature(stored, limits);
  feature["properties"]["kind"] = "section";
  return WithChange(std::move(feature), change.change, condition::SummaryOf(change.before, limits),
                    condition::SummaryOf(change.after, limits));
}

}  // namespace

http::Response GetChanges(const Call& call) {
  const condition::TimePair times = ComparedTimesOf(call.request);
  const condition::RatingLimits limits = RatingParameters(call.request);
  const std::optional<condition::Bbox> bbox = BboxParameter(call.request);
  store::Database& database = call.sources.database;
  const PropertyFilter filter(call.request, "/v1/changes");
  Page page(call.request);
  condition::Json features = condition::Json::array();
  const auto add = [&](condition::Json feature) {
    if (filter.Accepts(feature["properties"])) features.push_back(std::move(feature));
  };

  std::vector<condition::StoredDefect> defects = condition::ListVisitedDefects(database, bbox, times, page.Range());
  std::optional<std::int64_t> next = page.Trim(defects);
  for (const condition::StoredDefect& stored : defects) {
    if (const auto change = condition::ChangeOf(stored.record, times)) add(ChangeFeature(stored, *change));
  }
  page.limit -= std::ssize(defects);
  if (page.limit == 0) return Collection(call.request, std::move(features), next.value_or(kSectionsCursor));

  page.after -= kSectionsCursor;
  std::vector<condition::StoredSection> sections = condition::ListMeasuredSections(database, bbox, times, page.Range());
  next = page.Trim(sections);
  const std::vector<condition::StoredSection> around = condition::SectionsAround(database, sections);
  for (const condition::StoredSection& stored : sections) {
    if (const auto change = condition::ChangeOf(stored.section, around, times))
      add(ChangeFeature(stored, *change, limits));
  }
  return Collection(call.request, std::move(features), next ? std::optional(*next + kSectionsCursor) : std::nullopt);
}

}  // namespace roadweave::tiles
