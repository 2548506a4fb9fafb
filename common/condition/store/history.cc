#include "common/condition/store/history.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>

#include "common/condition/store/same_road.h"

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

bool MayBeSame(const v1::Defect& one, const v1::Defect& other) {
  const auto is_mesh = [](const v1::Defect& defect) { return defect.crack().pattern() == v1::Crack::ALLIGATOR; };
  return one.kind_case() == other.kind_case() &&
         (one.crack().pattern() == other.crack().pattern() || is_mesh(one) || is_mesh(other)) &&
         std::abs(one.spot().left_m() - other.spot().left_m()) <= kSameTrackM && TravelAlike(one.spot(), other.spot());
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
      // A crack's middle moves as it grows.
      const double growth_m = std::abs(found[i]->crack().length_m() - known[j]->crack().length_m()) / 2;
      if (shift.norm() <= SlackM(found[i]->spot(), known[j]->spot()) + std::min(growth_m, kWidestSlackM) &&
          MayBeSame(*found[i], *known[j])) {
        pairs.push_back({i, j, place_of(found[i]), shift});
      }
    }
  }
  return pairs;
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
    const bool in_view = std::ranges::any_of(section.inspected(), [&](const v1::RoadSection::Band& band) {
      return band.from_m() + kViewMarginM <= spot.left_m() && spot.left_m() <= band.to_m() - kViewMarginM;
    });
    if (!in_view || !TravelAlike(section.spot(), spot)) continue;
    const double slack_m = SlackM(section.spot(), spot);
    const LanePoint point = AbreastOf(section, {spot.lat(), spot.lon()}).point;
    const double overlap_m =
        std::min(point.along_m + slack_m, section.length_m()) - std::max(point.along_m - slack_m, 0.0);
    if (overlap_m <= 0 || std::abs(point.left_m - spot.left_m()) > slack_m + kSameTrackM) continue;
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

bool HasGrown(const v1::Defect& before, const v1::Defect& after) {
  constexpr double kDeeperMm = 5;
  constexpr double kWiderMm = 3;
  constexpr double kLargerShare = 1.3;
  if (after.has_pothole()) {
    return after.pothole().depth_mm() >= before.pothole().depth_mm() + kDeeperMm ||
           (!before.pothole().partly_seen() && after.pothole().area_m2() >= kLargerShare * before.pothole().area_m2());
  }
  return after.crack().width_mm() >= before.crack().width_mm() + kWiderMm ||
         after.crack().length_m() >= kLargerShare * before.crack().length_m();
}

v1::DefectRecord HistoryOf(std::vector<Sighting> sightings, std::span<const StoredSection> around) {
  std::ranges::sort(sightings, {}, [](const Sighting& sighting) { return sighting.defect.spot().time(); });
  v1::DefectRecord record;
  *record.mutable_latest() = sightings.back().defect;

  std::map<std::string, double> inspections = InspectionsOf(record.latest().spot(), around);
  std::multimap<double, const v1::Defect*> visits;
  for (const Sighting& sighting : sightings) {
    inspections.erase(sighting.drive_id);
    visits.emplace(sighting.defect.spot().time(), &sighting.defect);
  }
  for (const auto& [drive_id, time] : inspections) visits.emplace(time, nullptr);

  // Growth is measured from the last change, not from the last visit, so that slow growth adds up.
  const v1::Defect* baseline = nullptr;
  for (const auto& [time, defect] : visits) {
    if (defect == nullptr && baseline == nullptr) continue;
    Visit::Event event = Visit::REPAIRED;
    if (baseline == nullptr) {
      event = record.history().empty() ? Visit::FIRST_SEEN : Visit::REOPENED;
    } else if (defect != nullptr) {
      event = HasGrown(*baseline, *defect) ? Visit::GREW : Visit::UNCHANGED;
    }
    if (event != Visit::UNCHANGED) baseline = defect;

    Visit& visit = *record.add_history();
    visit.set_time(time);
    visit.set_event(event);
    if (defect == nullptr) continue;
    *visit.mutable_size() = *defect;
    visit.mutable_size()->clear_spot();
    visit.mutable_size()->clear_lines();
  }
  return record;
}

std::string_view StatusOf(const v1::DefectRecord& record) {
  return std::array{"new", "stable", "growing", "repaired", "new"}.at(record.history().rbegin()->event());
}

std::string_view NameOf(Visit::Event event) {
  return std::array{"first_seen", "unchanged", "grew", "repaired", "reopened"}.at(event);
}

}  // namespace roadweave::condition
