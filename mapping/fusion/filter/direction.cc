#include "mapping/fusion/filter/direction.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"
#include "mapping/fusion/model/reversing.h"

namespace roadweave::fusion {
namespace {

// Speeds read once a second may not show less than this as the vehicle changes gear.
constexpr double kStandingMps = 0.6;

// The legs from one standstill to the next.
struct Run {
  std::size_t end = 0;
  double distance_m = 0;
  // The course less all turns so far, which stays the same while the gear does.
  std::optional<double> first_offset_rad;
  std::optional<double> last_offset_rad;
  std::optional<bool> reversing;
};

std::vector<Run> SplitAtStandstills(std::span<const Leg> legs) {
  std::vector<Run> runs(1);
  double turned_rad = 0;
  double last_speed_mps = 0;
  bool has_stood = false;
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const Leg& leg = legs[i];
    const double speed_mps = leg.distance_m / leg.duration_s;
    if (has_stood && speed_mps > last_speed_mps) runs.emplace_back();
    Run& run = runs.back();
    has_stood = speed_mps < kStandingMps && run.distance_m > 0;
    last_speed_mps = speed_mps;
    turned_rad += leg.turn_rad;
    run.end = i + 1;
    if (speed_mps < kStandingMps) continue;

    run.distance_m += leg.distance_m;
    if (leg.course_rad) run.last_offset_rad = *leg.course_rad - turned_rad;
    if (!run.first_offset_rad) run.first_offset_rad = run.last_offset_rad;
    if (leg.reversing) run.reversing = leg.reversing;
    if (!run.reversing && (speed_mps > kFastestReverseMps || run.distance_m > kLongestReverseM)) run.reversing = false;
  }
  return runs;
}

bool SwingsAbout(const Run& earlier, const Run& later) {
  constexpr double kSharpestUnseenTurn = Radians(120);
  return std::abs(WrapAngle(*later.first_offset_rad - *earlier.last_offset_rad)) > kSharpestUnseenTurn;
}

// Works outward from the runs whose gear is known. Those with no course say nothing, and are passed over.
void InferGears(std::vector<Run>& runs) {
  if (std::ranges::none_of(runs, [](const Run& run) { return run.reversing.has_value(); })) {
    std::ranges::max_element(runs, {}, &Run::distance_m)->reversing = false;
  }
  std::vector<Run*> seen;
  for (Run& run : runs) {
    if (run.first_offset_rad) seen.push_back(&run);
  }
  const auto infer = [](const Run& known, Run& other, bool swings) {
    if (known.reversing && !other.reversing) other.reversing = *known.reversing != swings;
  };
  for (std::size_t i = 1; i < seen.size(); ++i) infer(*seen[i - 1], *seen[i], SwingsAbout(*seen[i - 1], *seen[i]));
  for (std::size_t i = seen.size(); i-- > 1;) infer(*seen[i], *seen[i - 1], SwingsAbout(*seen[i - 1], *seen[i]));
}

}  // namespace

std::vector<bool> FindReversing(std::span<const Leg> legs) {
  std::vector<Run> runs = SplitAtStandstills(legs);
  InferGears(runs);
  std::vector<bool> reversing;
  for (const Run& run : runs) {
    while (reversing.size() < run.end) {
      reversing.push_back(legs[reversing.size()].reversing.value_or(run.reversing.value_or(false)));
    }
  }
  return reversing;
}

}  // namespace roadweave::fusion
