#include "mapping/condition/model/quality.h"

#include <algorithm>

namespace roadweave::condition {
namespace {

// A height that is not known has the code 0.
bool WasMostlySeen(const v1::WheelPath& path) {
  return 2 * std::ranges::count(path.heights(), 0U) < path.heights_size();
}

}  // namespace

std::optional<std::string_view> QualityOf(const v1::RoadSection& section) {
  if (IsPoor(section)) return "poor";
  if (section.has_seen_width_m()) return "good";
  return std::nullopt;
}

std::string_view NameOf(v1::QualityReason reason) {
  switch (reason) {
    case v1::DARK:
      return "dark";
    case v1::BLURRED:
      return "blurred";
    case v1::DAPPLED:
      return "dappled";
    case v1::GLARE:
      return "glare";
    case v1::GAPS:
      return "gaps";
    case v1::UNCERTAIN_HEIGHTS:
      return "uncertain_heights";
    case v1::UNTRACKED:
      return "untracked";
    case v1::QualityReason_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::QualityReason_INT_MAX_SENTINEL_DO_NOT_USE_:
      break;
  }
  return "unknown";
}

std::vector<std::string_view> NamesOf(const QualityReasons& reasons) {
  std::vector<std::string_view> names;
  for (const int reason : reasons) names.push_back(NameOf(static_cast<v1::QualityReason>(reason)));
  return names;
}

Standing StandingOf(const v1::RoadSection& section) {
  const int wheel_paths = int{WasMostlySeen(section.left())} + int{WasMostlySeen(section.right())};
  return {.by_downward_camera = wheel_paths > 0 || WasMostlySeen(section.centre()) || section.has_cracking_percent(),
          .not_poor = !IsPoor(section),
          .wheel_paths = wheel_paths,
          .has_roughness = section.left().has_iri() || section.centre().has_iri() || section.right().has_iri(),
          .time = section.start_time()};
}

}  // namespace roadweave::condition
