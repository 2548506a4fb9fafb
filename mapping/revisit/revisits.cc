#include "mapping/revisit/revisits.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>
#include <vector>

#include "common/base/format_version.h"
#include "common/geo/earth.h"
#include "mapping/findings/stage_version.h"
#include "mapping/revisit/recognition.h"

namespace roadweave::reconstruction {
namespace {

std::vector<Swath> SwathsOf(const v1::Strips& strips, const v1::Poses& poses, const Eigen::Isometry3d& earth_from_map) {
  std::vector<Swath> swaths;
  for (PlacedStrip& placed : Place(strips, poses)) {
    if (placed.IsFine()) swaths.emplace_back(std::move(placed), earth_from_map);
  }
  return swaths;
}

double SearchRadiusM(const v1::Poses& a, const v1::Poses& b) {
  // Fusion cannot know of a receiver's steady bias, such as a street's reflections cause.
  constexpr double kMinSearchM = 8;
  const auto worst_sigma_m = [](const v1::Poses& poses) {
    return std::ranges::max_element(poses.owned(), {}, &v1::Pose::sigma_m)->sigma_m();
  };
  return std::clamp(4 * std::hypot(worst_sigma_m(a), worst_sigma_m(b)), kMinSearchM, kRevisitSearchM);
}

}  // namespace

v1::Revisits FindRevisits(const v1::Strips& a, const v1::Poses& a_fused, const v1::Strips& b,
                          const v1::Poses& b_fused) {
  if (std::tuple(b.drive_id(), b.sequence()) < std::tuple(a.drive_id(), a.sequence())) {
    return FindRevisits(b, b_fused, a, a_fused);
  }
  v1::Revisits revisits;
  revisits.set_version(kFormatVersion);
  revisits.set_stage_version(kPosesStage.version);
  revisits.set_first_drive_id(a.drive_id());
  revisits.set_first_sequence(a.sequence());
  revisits.set_second_drive_id(b.drive_id());
  revisits.set_second_sequence(b.sequence());
  if (a_fused.owned().empty() || b_fused.owned().empty()) return revisits;

  const Eigen::Isometry3d earth_from_map = EarthFromLocal(EarthFromVehicle(a_fused.owned(0)).translation());
  const std::vector<Swath> seconds = SwathsOf(b, b_fused, earth_from_map);
  for (const Swath& first : SwathsOf(a, a_fused, earth_from_map)) {
    for (const Swath& second : seconds) {
      for (const SameSpot& same : Recognise(first, second, SearchRadiusM(a_fused, b_fused))) {
        v1::Revisits::Spot& spot = *revisits.add_spots();
        *spot.mutable_first() = first.SightingOf(same.first);
        *spot.mutable_second() = second.SightingOf(same.second);
      }
    }
  }
  return revisits;
}

}  // namespace roadweave::reconstruction
