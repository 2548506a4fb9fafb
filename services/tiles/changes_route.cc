#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/quality.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/history.h"
#include "store/condition/same_road.h"

namespace roadweave::tiles {
namespace {

// The pages go through the defects and then the sections, whose ids are moved up by this.
constexpr std::int64_t kSectionsCursor = std::int64_t{1} << 48;

// The state at the end of one day is compared with that at the end of another.
struct Dates {
  double from = 0;
  double to = 0;
};

Dates DatesOf(const http::Request& request) {
  const auto end_of_day = [&](std::string_view name) {
    const std::optional<std::string> day = DateParameter(request, name);
    if (!day) throw http::Problem(400, "give the two days to compare, as from=2024-05-01&to=2024-06-01");
    return *PeriodParameter({.query = {{"datetime", *day}}}).to;
  };
  const Dates dates{end_of_day("from"), end_of_day("to")};
  if (dates.from > dates.to) throw http::Problem(400, "from must be the earlier day");
  return dates;
}

void AddChange(condition::Json feature, std::string_view change, condition::Json before, condition::Json after,
               condition::Json& features) {
  feature["properties"].update({{"change", change}, {"before", std::move(before)}, {"after", std::move(after)}});
  features.push_back(std::move(feature));
}

void AddIfChanged(std::int64_t id, const v1::DefectRecord& record, Dates dates, condition::Json& features) {
  using Visit = v1::DefectRecord::Visit;
  const auto happened = [&](Visit::Event event) {
    return std::ranges::any_of(record.history(), [&](const Visit& visit) {
      return visit.event() == event && dates.from < visit.time() && visit.time() <= dates.to;
    });
  };
  const v1::Defect* before = condition::SizeAt(record, dates.from);
  const v1::Defect* after = condition::SizeAt(record, dates.to);
  std::string_view change;
  if (after == nullptr) {
    // Also one that both came and went between the two days.
    if (happened(Visit::REPAIRED)) change = "repaired";
  } else if (before == nullptr) {
    change = "appeared";
  } else if (condition::AreComparable(*before, *after) ? condition::HasGrown(*before, *after) : happened(Visit::GREW)) {
    change = "grew";
  }
  const auto size_of = [](const v1::Defect* size) { return size ? condition::SizeOf(*size) : condition::Json(); };
  if (!change.empty()) AddChange(DefectFeature(id, record), change, size_of(before), size_of(after), features);
}

void KeepShared(v1::WheelPath& path, const v1::WheelPath& other) {
  // Two drives cut their sections in different places, and a bump that moves to the next section is no change.
  if (path.has_iri_100m() && other.has_iri_100m()) {
    path.set_iri(path.iri_100m());
  } else if (!other.has_iri()) {
    path.clear_iri();
  }
  if (!other.has_rut_mm()) path.clear_rut_mm();
}

// A section with only the measures that another has too, so that seeing more of the road is no change in it.
v1::RoadSection SharedWith(v1::RoadSection section, const v1::RoadSection& other) {
  constexpr double kSameWidthShare = 0.25;
  KeepShared(*section.mutable_left(), other.left());
  KeepShared(*section.mutable_right(), other.right());
  // A section with no width has its share cracked of the area seen, not of the lane's.
  const auto [narrower_m, wider_m] = std::minmax({section.seen_width_m(), other.seen_width_m()});
  if (wider_m - narrower_m > kSameWidthShare * wider_m) section.clear_cracking_percent();
  return section;
}

// Positive if the road is worse by more than two measurements of it differ, and negative if it is that much better.
int Worsening(const condition::Metrics& before, const condition::Metrics& after) {
  constexpr double kIriChange = 0.5;
  constexpr double kRutChangeMm = 3;
  constexpr double kCrackingChangePercent = 5;
  const auto in_steps = [](std::optional<double> from, std::optional<double> to, double step) {
    return from && to ? (*to - *from) / step : 0;
  };
  const double largest = std::ranges::max(
      {in_steps(before.iri, after.iri, kIriChange), in_steps(before.rut_mm, after.rut_mm, kRutChangeMm),
       in_steps(before.cracking_percent, after.cracking_percent, kCrackingChangePercent)},
      {}, [](double steps) { return std::abs(steps); });
  return static_cast<int>(std::clamp(largest, -1.0, 1.0));
}

// Of the visits to one place, the one that was current at a time; null if there was none.
const v1::RoadSection* CurrentAt(std::span<const v1::RoadSection* const> visits, double time) {
  const v1::RoadSection* current = nullptr;
  for (const v1::RoadSection* visit : visits) {
    if (visit->spot().time() > time) break;
    if (current == nullptr || condition::StandingOf(*visit) > condition::StandingOf(*current)) current = visit;
  }
  return current;
}

void AddIfChanged(const condition::StoredSection& stored, std::span<const condition::StoredSection> around, Dates dates,
                  const condition::RatingLimits& limits, condition::Json& features) {
  const std::vector<const v1::RoadSection*> visits = condition::TrendOf(stored.section, around);
  const v1::RoadSection* was = CurrentAt(visits, dates.from);
  if (was == nullptr || condition::IsPoor(*was) || condition::IsPoor(stored.section) ||
      condition::StandingOf(*CurrentAt(visits, dates.to)) > condition::StandingOf(stored.section)) {
    return;
  }
  const v1::RoadSection before = SharedWith(*was, stored.section);
  const v1::RoadSection after = SharedWith(stored.section, *was);
  const int worsening = Worsening(condition::MetricsOf(before), condition::MetricsOf(after));
  if (worsening == 0) return;
  condition::Json feature = SectionFeature(stored, limits);
  feature["properties"]["kind"] = "section";
  AddChange(std::move(feature), worsening > 0 ? "worsened" : "improved", condition::SummaryOf(before, limits),
            condition::SummaryOf(after, limits), features);
}

}  // namespace

http::Response GetChanges(const Call& call) {
  const Dates dates = DatesOf(call.request);
  const condition::RatingLimits limits = RatingParameters(call.request);
  store::Database& database = call.sources.database;
  const PropertyFilter filter(call.request, "/v1/changes");
  Page page(call.request);
  condition::Json features = condition::Json::array();
  const auto answer = [&](std::optional<std::int64_t> next) {
    std::erase_if(features.get_ref<condition::Json::array_t&>(),
                  [&](const condition::Json& feature) { return !filter.Accepts(feature["properties"]); });
    return Collection(call.request, std::move(features), next);
  };

  store::Rows rows = database.Run(
      fmt::format("SELECT id, message FROM defects WHERE last_time > $1 AND first_time <= $2 AND {} AND {}",
                  InBbox(call.request), page.Clause()),
      dates.from, dates.to);
  std::optional<std::int64_t> next = page.Trim(rows);
  for (const store::Row& row : rows) {
    AddIfChanged(row.Integer("id"), condition::MessageOf<v1::DefectRecord>(row), dates, features);
  }
  page.limit -= std::ssize(rows);
  if (page.limit == 0) return answer(next.value_or(kSectionsCursor));

  page.after -= kSectionsCursor;
  rows =
      database.Run(fmt::format("{} WHERE time > $1 AND time <= $2 AND num_nonnulls(iri, rut_mm, cracking_percent) > 0 "
                               "AND {} AND {}",
                               condition::kSelectSections, InBbox(call.request), page.Clause()),
                   dates.from, dates.to);
  next = page.Trim(rows);
  std::vector<std::int64_t> ids(rows.size());
  std::ranges::transform(rows, ids.begin(), [](const store::Row& row) { return row.Integer("id"); });
  const std::vector<condition::StoredSection> around = SectionsAround(database, ids);
  for (const condition::StoredSection& stored : condition::SectionsOf(rows)) {
    AddIfChanged(stored, around, dates, limits, features);
  }
  return answer(next ? std::optional(*next + kSectionsCursor) : std::nullopt);
}

}  // namespace roadweave::tiles
