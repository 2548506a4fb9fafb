#include "mapping/condition/history/history.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <set>
#include <stdexcept>
#include <utility>

#include "mapping/condition/model/defect.h"

namespace roadweave::condition {
namespace {

constexpr std::array<std::string_view, 4> kStatusNames = {"new", "stable", "growing", "repaired"};

// Whether a sighting takes over from the earlier one that speaks for its defect. One that is not whole gives only lower
// bounds, of which the largest is nearest the truth.
bool TakesOver(const v1::Defect& later, const v1::Defect& earlier) {
  const auto worth = [](const v1::Defect& defect) {
    return std::pair(defect.quality_reasons().empty(), UrgencyOf(defect));
  };
  return IsWhole(later) || (!IsWhole(earlier) && worth(later) >= worth(earlier));
}

Status StatusAfter(Status before, const Visit& visit) {
  if (visit.event() == Visit::REPAIRED) return Status::kRepaired;
  if (visit.event() == Visit::GREW) return Status::kGrowing;
  if (visit.event() != Visit::UNCHANGED) return Status::kNew;
  // A sighting that is not whole cannot show that growth has stopped.
  return before == Status::kGrowing && !IsWhole(visit.size()) ? Status::kGrowing : Status::kStable;
}

HistoryStep StepOfSighting(HistoryState state, const Sighting& sighting) {
  const v1::Defect& defect = sighting.defect;
  Visit visit;
  visit.set_time(defect.spot().time());
  *visit.mutable_size() = defect;
  visit.mutable_size()->clear_spot();
  visit.mutable_size()->clear_lines();

  if (state.baseline == nullptr) {
    visit.set_event(state.latest == nullptr ? Visit::FIRST_SEEN : Visit::REOPENED);
    state.latest = state.baseline = &sighting;
  } else {
    const bool grew = HasGrown(state.baseline->defect, defect);
    visit.set_event(grew ? Visit::GREW : Visit::UNCHANGED);
    if (TakesOver(defect, state.latest->defect)) state.latest = &sighting;
    if (grew || (IsWhole(defect) && !AreComparable(state.baseline->defect, defect))) state.baseline = &sighting;
  }
  if (state.locator == nullptr || TakesOver(defect, state.locator->defect)) state.locator = &sighting;
  state.status = StatusAfter(state.status, visit);
  return {std::move(visit), state};
}

HistoryStep StepOfRepair(HistoryState state, double time) {
  Visit visit;
  visit.set_time(time);
  visit.set_event(Visit::REPAIRED);
  state.baseline = nullptr;
  state.status = Status::kRepaired;
  return {std::move(visit), state};
}

std::vector<const DriveSections*> DrivesWithout(std::span<const Sighting> sightings,
                                                std::span<const DriveSections> drives) {
  std::set<std::string_view> finders;
  for (const Sighting& sighting : sightings) finders.insert(sighting.drive_id);
  std::vector<const DriveSections*> others;
  for (const DriveSections& drive : drives) {
    if (!finders.contains(drive.drive_id)) others.push_back(&drive);
  }
  return others;
}

// From one time up to, but not at, another.
std::optional<double> FirstInspectionTime(std::span<const DriveSections* const> drives, const v1::Spot& spot,
                                          double from_time, double until_time) {
  std::optional<double> first;
  for (const DriveSections* drive : drives) {
    const double before = first.value_or(until_time);
    if (drive->sections.back()->spot().time() < from_time || drive->sections.front()->spot().time() >= before) continue;
    const std::optional<double> time = InspectionTimeOf(*drive, spot);
    if (time && from_time <= *time && *time < before) first = time;
  }
  return first;
}

// When a defect at a spot was first found gone, from one time up to another.
using RepairFinder = std::function<std::optional<double>(const v1::Spot& spot, double from_time, double until_time)>;

std::vector<HistoryStep> StepsFrom(const HistoryState& state, double from_time, std::span<const Sighting> sightings,
                                   const RepairFinder& find_repair) {
  std::vector<HistoryStep> steps;
  const auto now = [&] { return steps.empty() ? state : steps.back().after; };
  const auto look_until = [&](double until_time) {
    if (now().baseline == nullptr) return;
    const double since = steps.empty() ? from_time : steps.back().visit.time();
    const std::optional<double> time = find_repair(now().locator->defect.spot(), since, until_time);
    if (time) steps.push_back(StepOfRepair(now(), *time));
  };
  for (const Sighting& sighting : sightings) {
    if (sighting.defect.spot().time() < from_time) continue;
    look_until(sighting.defect.spot().time());
    steps.push_back(StepOfSighting(now(), sighting));
  }
  look_until(INFINITY);
  return steps;
}

}  // namespace

std::vector<HistoryStep> ContinueHistory(const HistoryState& state, double from_time,
                                         std::span<const Sighting> sightings, std::span<const DriveSections> drives) {
  const std::vector<const DriveSections*> others = DrivesWithout(sightings, drives);
  return StepsFrom(state, from_time, sightings, std::bind_front(FirstInspectionTime, std::span(others)));
}

std::vector<HistoryStep> RetraceHistory(const v1::DefectRecord& record, std::span<const Sighting> sightings) {
  return StepsFrom({}, -INFINITY, sightings, [&](const v1::Spot&, double from_time, double until_time) {
    const auto repair = std::ranges::find_if(record.history(), [&](const Visit& visit) {
      return visit.event() == Visit::REPAIRED && from_time <= visit.time() && visit.time() < until_time;
    });
    return repair != record.history().end() ? std::optional(repair->time()) : std::nullopt;
  });
}

DefectSummary Summarise(const StoredDefect& defect) {
  DefectSummary summary{.id = defect.id, .latest = defect.record.latest()};
  for (const Visit& visit : defect.record.history()) {
    summary.status = StatusAfter(summary.status, visit);
    if (visit.event() == Visit::FIRST_SEEN) summary.first_seen = visit.time();
    if (visit.has_size()) summary.last_seen = visit.time();
  }
  return summary;
}

const v1::Defect* SizeAt(const v1::DefectRecord& record, double time) {
  const v1::Defect* size = nullptr;
  for (const Visit& visit : record.history()) {
    if (visit.time() > time) break;
    if (!visit.has_size()) {
      size = nullptr;
    } else if (size == nullptr || TakesOver(visit.size(), *size)) {
      size = &visit.size();
    }
  }
  return size;
}

std::string_view NameOf(Status status) { return kStatusNames.at(static_cast<int>(status)); }

Status StatusNamed(std::string_view name) {
  const auto* found = std::ranges::find(kStatusNames, name);
  if (found == kStatusNames.end()) throw std::runtime_error("a stored defect has an unknown status");
  return static_cast<Status>(found - kStatusNames.begin());
}

std::string_view NameOf(Visit::Event event) {
  return std::array{"first_seen", "unchanged", "grew", "repaired", "reopened"}.at(event);
}

}  // namespace roadweave::condition
