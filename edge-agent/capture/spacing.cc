#include "edge-agent/capture/spacing.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "common/camera/footprint.h"
#include "common/camera/mount.h"

namespace roadweave::agent {

int DistanceTrigger::MarksPassed(const Progress& progress) {
  if (!progress.rolling || progress.travelled_m < next_m_.value_or(0)) return 0;
  const double late_m = progress.travelled_m - next_m_.value_or(progress.travelled_m);
  // Counting from here, not from the mark, lets a late frame spoil one spacing instead of two.
  next_m_ = progress.travelled_m + spacing_m_;
  return 1 + static_cast<int>(late_m / spacing_m_);
}

double DistanceTrigger::SecondsToNextMark(const Progress& progress) const {
  if (!progress.rolling || !next_m_) return HUGE_VAL;
  return (*next_m_ - progress.travelled_m) / *progress.speed_mps;
}

std::vector<DistanceTrigger> PlanTriggers(const Config& config) {
  std::set<bool> kinds_on_line;
  for (int i = 0; i < config.rig.cameras_size(); ++i) {
    if (config.cameras[i].trigger != CameraConfig::kSoftwareTrigger)
      kinds_on_line.insert(LooksDown(config.rig.cameras(i)));
  }
  struct Group {
    double spacing_m = HUGE_VAL;
    std::vector<int> cameras;
  };
  std::map<bool, Group> groups;
  for (int i = 0; i < config.rig.cameras_size(); ++i) {
    const v1::Camera& camera = config.rig.cameras(i);
    Group& group = groups[LooksDown(camera) || kinds_on_line.size() > 1];
    group.cameras.push_back(i);
    group.spacing_m =
        std::min(group.spacing_m, LooksDown(camera) ? ImageLengthM(camera) / config.capture.frames_per_image_length
                                                    : config.capture.forward_spacing_m);
  }
  std::vector<DistanceTrigger> triggers;
  triggers.reserve(groups.size());
  for (const auto& [downward, group] : groups) triggers.emplace_back(group.spacing_m, group.cameras);
  return triggers;
}

}  // namespace roadweave::agent
