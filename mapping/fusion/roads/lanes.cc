#include "mapping/fusion/roads/lanes.h"

namespace roadweave::fusion {
namespace {

constexpr double kMarkedLaneSigmaM = 0.75;
// With no centre line, drivers keep near the middle and swerve around parked cars.
constexpr double kUnmarkedSigmaM = 1;
constexpr double kUnmarkedKerbwardM = 0.5;

}  // namespace

std::vector<Lane> LanesOf(const osm::Way& way, bool backward, osm::Side usual_side) {
  const double kerbward = way.side.value_or(usual_side) == osm::Side::kLeft ? 1 : -1;
  const int count = backward ? way.backward_lanes : way.forward_lanes;
  if (count == 0) return {{0, kUnmarkedSigmaM * way.lanes}};
  if (way.lanes == 1 && !way.one_way()) return {{kerbward * kUnmarkedKerbwardM, kUnmarkedSigmaM}};

  const double half = way.lanes / 2.0;
  const double middle_lanes = (way.lanes_left_of_line.value_or(half) - half) * (backward ? -1 : 1);
  std::vector<Lane> lanes;
  lanes.reserve(count);
  for (int i = 0; i < count; ++i) {
    lanes.push_back({(middle_lanes + kerbward * (half - i - 0.5)) * way.lane_width_m, kMarkedLaneSigmaM});
  }
  return lanes;
}

}  // namespace roadweave::fusion
