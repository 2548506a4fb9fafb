#include "mapping/condition/queries/changes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "mapping/condition/history/history.h"
#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/quality.h"
#include "mapping/condition/model/rating.h"

namespace roadweave::condition {
namespace {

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
int Worsening(const Metrics& before, const Metrics& after) {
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
    if (current == nullptr || StandingOf(*visit) > StandingOf(*current)) current = visit;
  }
  return current;
}

}  // namespace

std::optional<DefectChange> ChangeOf(const v1::DefectRecord& record, TimePair times) {
  const auto happened = [&](Visit::Event event) {
    return std::ranges::any_of(record.history(), [&](const Visit& visit) {
      return visit.event() == event && times.before < visit.time() && visit.time() <= times.after;
    });
  };
  const v1::Defect* before = SizeAt(record, times.before);
  const v1::Defect* after = SizeAt(record, times.after);
  if (after == nullptr) {
    // Also one that both came and went between the two.
    if (happened(Visit::REPAIRED)) return DefectChange{Change::kRepaired, before, after};
  } else if (before == nullptr) {
    return DefectChange{Change::kAppeared, before, after};
  } else if (AreComparable(*before, *after) ? HasGrown(*before, *after) : happened(Visit::GREW)) {
    return DefectChange{Change::kGrew, before, after};
  }
  return std::nullopt;
}

std::optional<SectionChange> ChangeOf(const v1::RoadSection& section, std::span<const StoredSection> around,
                                      TimePair times) {
  const std::vector<const v1::RoadSection*> visits = TrendOf(section, around);
  const v1::RoadSection* was = CurrentAt(visits, times.before);
  if (was == nullptr || IsPoor(*was) || IsPoor(section) ||
      StandingOf(*CurrentAt(visits, times.after)) > StandingOf(section)) {
    return std::nullopt;
  }
  v1::RoadSection before = SharedWith(*was, section);
  v1::RoadSection after = SharedWith(section, *was);
  const int worsening = Worsening(MetricsOf(before), MetricsOf(after));
  if (worsening == 0) return std::nullopt;
  return SectionChange{worsening > 0 ? Change::kWorsened : Change::kImproved, std::move(before), std::move(after)};
}

std::string_view NameOf(Change change) {
  return std::array{"appeared", "grew", "repaired", "worsened", "improved"}.at(static_cast<int>(change));
}

}  // namespace roadweave::condition
