#include "store/condition/history.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <ranges>
#include <tuple>
#include <utility>

#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/quality.h"
#include "store/condition/same_road.h"

namespace roadweave::condition {
namespace {

using Visit = v1::DefectRecord::Visit;

// A defect's place in its lane is known far better than its place on Earth. Two drivers differ by up to this.
constexpr double kSameTrackM = 0.7;
// Two pairs agree if their shifts are this alike, and they lie within the distance over which GPS error holds.
constexpr double kSameShiftM = 0.5;
constexpr double kSameErrorM = 60;
// A defect this near the edge of the view may have been missed.
constexpr double kViewMarginM = 0.15;

struct Pairing {
  int found = 0;
  int known = 0;
  Eigen::Vector2d at;
  Eigen::Vector2d shift;
  int support = 0;
};

// A cover that was seen in part, or by a release that knew of none, passes for a pothole.
bool LookAlike(const v1::Defect& one, const v1::Defect& other) {
  const auto is_mesh = [](const v1::Defect& defect) { return defect.crack().pattern() == v1::Crack::ALLIGATOR; };
  return HasRim(one) == HasRim(other) &&
         (one.crack().pattern() == other.crack().pattern() || is_mesh(one) || is_mesh(other));
}

bool MayBeSame(const v1::Defect& one, const v1::Defect& other, double apart_m) {
  // A crack's middle moves as it grows.
  const double growth_m = std::abs(one.crack().length_m() - other.crack().length_m()) / 2;
  // Aligned passes put it in one place on Earth, however differently they were steered.
  const bool same_track =
      std::abs(one.spot().left_m() - other.spot().left_m()) <= kSameTrackM || apart_m <= kSameShiftM;
  return apart_m <= SlackM(one.spot(), other.spot()) + std::min(growth_m, kWidestSlackM) && same_track &&
         TravelAlike(one.spot(), other.spot()) && LookAlike(one, other);
}

std::vector<Pairing> PossiblePairs(std::span<const v1::Defect* const> found, std::span<const v1::Defect* const> known) {
  const LocalPlane plane({found[0]->spot().lat(), found[0]->spot().lon()});
  const auto place_of = [&](const v1::Defect* defect) {
    return plane.Forward({defect->spot().lat(), defect->spot().lon()});
  };
  std::vector<Pairing> pairs;
  for (int i = 0; i < std::ssize(found); ++i) {
    for (int j = 0; j < std::ssize(known); ++j) {
      const Eigen::Vector2d shift = place_of(found[i]) - place_of(known[j]);
      if (MayBeSame(*found[i], *known[j], shift.norm())) pairs.push_back({i, j, place_of(found[i]), shift});
    }
  }
  return pairs;
}

// `on_map` is where the map has the defect, beside the section's line. If the two passes may have been aligned, that is
// where it truly lay, and the driver steered differently. If not, it is GPS error, and its place in the lane counts.
bool HadInView(const v1::RoadSection& section, const v1::Spot& spot, LanePoint on_map) {
  constexpr double kWidestSwerveM = 1.5;
  constexpr double kAlignedHeightM = 0.25;
  const auto covers = [&](double left_m) {
    return std::ranges::any_of(section.inspected(), [&](const v1::RoadSection::Band& band) {
      return band.from_m() + kViewMarginM <= left_m && left_m <= band.to_m() - kViewMarginM;
    });
  };
  const bool may_be_aligned = std::abs(on_map.left_m - spot.left_m()) <= kWidestSwerveM &&
                              std::abs(RoughHeightM(section, on_map.along_m) - spot.height_m()) <= kAlignedHeightM;
  return covers(spot.left_m()) && (!may_be_aligned || covers(on_map.left_m));
}

// When each drive inspected all the road on which, for all that its GPS knows, the defect could have lain.
std::map<std::string, double> InspectionsOf(const v1::Spot& spot, std::span<const StoredSection> around) {
  struct Pass {
    double inspected_m = 0;
    double needed_m = 0;
    double time = 0;
  };
  std::map<std::string, Pass> passes;
  for (const auto& [id, drive_id, superseded, section] : around) {
    if (IsPoor(section) || !TravelAlike(section.spot(), spot)) continue;
    const double slack_m = SlackM(section.spot(), spot);
    const LanePoint point = AbreastOf(section, {spot.lat(), spot.lon()}).point;
    const double overlap_m =
        std::min(point.along_m + slack_m, section.length_m()) - std::max(point.along_m - slack_m, 0.0);
    if (overlap_m <= 0 || std::abs(point.left_m - spot.left_m()) > slack_m + kSameTrackM) continue;
    if (!HadInView(section, spot, point)) continue;
    Pass& pass = passes[drive_id];
    pass = {pass.inspected_m + overlap_m, 2 * slack_m, std::max(pass.time, section.spot().time())};
  }
  // Bends and changes of slack make the parts add up to a little more or less than the whole.
  constexpr double kWholeShare = 0.9;
  std::map<std::string, double> times;
  for (const auto& [drive_id, pass] : passes) {
    if (pass.inspected_m >= kWholeShare * pass.needed_m) times[drive_id] = pass.time;
  }
  return times;
}

// Whether a sighting takes over from the earlier one that speaks for its defect. One that is not whole gives only lower
// bounds, of which the largest is nearest the truth.
bool TakesOver(const v1::Defect& later, const v1::Defect* earlier) {
  if (earlier == nullptr || IsWhole(later)) return true;
  const auto worth = [](const v1::Defect& defect) {
    return std::pair(defect.quality_reasons().empty(), UrgencyOf(defect));
  };
  return !IsWhole(*earlier) && worth(later) >= worth(*earlier);
}

// By time; null where a drive did not find it.
std::multimap<double, const v1::Defect*> VisitsOf(std::span<const Sighting> sightings,
                                                  std::span<const StoredSection> around) {
  std::multimap<double, const v1::Defect*> visits;
  const v1::Defect* best = nullptr;
  for (const Sighting& sighting : sightings) {
    visits.emplace(sighting.defect.spot().time(), &sighting.defect);
    if (TakesOver(sighting.defect, best)) best = &sighting.defect;
  }
  for (const auto& [drive_id, time] : InspectionsOf(best->spot(), around)) {
    if (std::ranges::count(sightings, drive_id, &Sighting::drive_id) == 0) visits.emplace(time, nullptr);
  }
  return visits;
}

void AddVisit(double time, Visit::Event event, const v1::Defect* defect, v1::DefectRecord& record) {
  Visit& visit = *record.add_history();
  visit.set_time(time);
  visit.set_event(event);
  if (defect == nullptr) return;
  *visit.mutable_size() = *defect;
  visit.mutable_size()->clear_spot();
  visit.mutable_size()->clear_lines();
}

}  // namespace

std::vector<int> MatchDefects(std::span<const v1::Defect* const> found, std::span<const v1::Defect* const> known,
                              int confirmed) {
  if (found.empty()) return {};
  std::vector<Pairing> pairs = PossiblePairs(found, known);
  for (Pairing& pair : pairs) {
    pair.support = static_cast<int>(std::ranges::count_if(pairs, [&](const Pairing& other) {
      return (other.shift - pair.shift).norm() < kSameShiftM && (other.at - pair.at).norm() < kSameErrorM;
    }));
  }
  std::ranges::stable_sort(pairs, {}, [&](const Pairing& pair) {
    return std::tuple(pair.known >= confirmed, -pair.support, pair.shift.norm());
  });

  std::vector<int> matches(found.size(), -1);
  std::vector<bool> taken(known.size());
  for (const Pairing& pair : pairs) {
    if (matches[pair.found] >= 0 || taken[pair.known]) continue;
    matches[pair.found] = pair.known;
    taken[pair.known] = true;
  }
  return matches;
}

v1::DefectRecord HistoryOf(std::vector<Sighting> sightings, std::span<const StoredSection> around) {
  std::ranges::sort(sightings, {}, [](const Sighting& sighting) {
    return std::pair(sighting.defect.spot().time(), std::string_view(sighting.drive_id));
  });
  v1::DefectRecord record;
  // Growth is measured from the last change, not from the last visit, so that slow growth adds up. Null while the
  // defect is not there.
  const v1::Defect* baseline = nullptr;
  for (const auto& [time, defect] : VisitsOf(sightings, around)) {
    if (defect == nullptr) {
      if (std::exchange(baseline, nullptr) != nullptr) AddVisit(time, Visit::REPAIRED, nullptr, record);
    } else if (baseline == nullptr) {
      AddVisit(time, record.history().empty() ? Visit::FIRST_SEEN : Visit::REOPENED, defect, record);
      *record.mutable_latest() = *defect;
      baseline = defect;
    } else {
      const bool grew = HasGrown(*baseline, *defect);
      AddVisit(time, grew ? Visit::GREW : Visit::UNCHANGED, defect, record);
      if (TakesOver(*defect, &record.latest())) *record.mutable_latest() = *defect;
      if (grew || (IsWhole(*defect) && !AreComparable(*baseline, *defect))) baseline = defect;
    }
  }
  return record;
}

const v1::Defect* SizeAt(const v1::DefectRecord& record, double time) {
  const v1::Defect* size = nullptr;
  for (const Visit& visit : record.history()) {
    if (visit.time() > time) break;
    if (!visit.has_size()) {
      size = nullptr;
    } else if (TakesOver(visit.size(), size)) {
      size = &visit.size();
    }
  }
  return size;
}

double LastSeenTimeOf(const v1::DefectRecord& record) {
  return std::ranges::find_if(record.history() | std::views::reverse, &Visit::has_size)->time();
}

std::string_view StatusOf(const v1::DefectRecord& record) {
  // A sighting that is not whole cannot show that growth has stopped.
  const auto last_telling = std::ranges::find_if(record.history() | std::views::reverse, [](const Visit& visit) {
    return visit.event() != Visit::UNCHANGED || IsWhole(visit.size());
  });
  if (last_telling->event() == Visit::GREW) return "growing";
  return std::array{"new", "stable", "growing", "repaired", "new"}.at(record.history().rbegin()->event());
}

std::string_view NameOf(Visit::Event event) {
  return std::array{"first_seen", "unchanged", "grew", "repaired", "reopened"}.at(event);
}

}  // namespace roadweave::condition
