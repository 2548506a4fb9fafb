#include "mapping/condition/history/matching.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/defect.h"

namespace roadweave::condition {
namespace {

// Two pairs agree if their shifts are this alike, and they lie within the distance over which GPS error holds.
constexpr double kSameShiftM = 0.5;
constexpr double kSameErrorM = 60;

struct Pairing {
  int found = 0;
  int known = 0;
  Eigen::Vector2d at;
  Eigen::Vector2d shift;
  int support = 0;
};

bool MayBeSame(const v1::Defect& one, const v1::Defect& other, double apart_m) {
  const double growth_m = std::abs(GrowingLengthM(one) - GrowingLengthM(other)) / 2;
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

}  // namespace roadweave::condition
