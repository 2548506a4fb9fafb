#include "mapping/fusion/model/recording.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// Neighbouring segments repeat one another's readings.
template <typename Reading>
void KeepOnePerTime(std::vector<const Reading*>& readings) {
  std::ranges::stable_sort(readings, {}, &Reading::time);
  const auto repeats = std::ranges::unique(readings, {}, &Reading::time);
  readings.erase(repeats.begin(), repeats.end());
}

Eigen::AlignedBox2d FootprintOf(const v1::Camera& camera) {
  const Eigen::Isometry3d mount = VehicleFromCamera(camera);
  const v1::Lens& lens = camera.lens();
  Eigen::AlignedBox2d footprint;
  if (!LooksDown(camera) || lens.fx() <= 0 || lens.fy() <= 0) return footprint;
  for (const double x : {0U, camera.width()}) {
    for (const double y : {0U, camera.height()}) {
      const Eigen::Vector3d ray =
          mount.linear() * Eigen::Vector3d((x - lens.cx()) / lens.fx(), (y - lens.cy()) / lens.fy(), 1);
      if (ray.z() < 0) footprint.extend((mount.translation() - mount.translation().z() / ray.z() * ray).head<2>());
    }
  }
  return footprint;
}

void AddFixes(std::span<const v1::Motion* const> motions, Recording& recording) {
  std::vector<const v1::Fix*> fixes;
  for (const v1::Motion* motion : motions) {
    for (const v1::Fix& fix : motion->log().fixes()) fixes.push_back(&fix);
  }
  KeepOnePerTime(fixes);
  recording.gps = MakeGpsTrack(fixes, motions.front()->log().rig());
  for (const v1::Fix* fix : fixes) recording.times.push_back(fix->time());
}

void AddSamples(std::span<const v1::Motion* const> motions, Recording& recording) {
  std::vector<const v1::VehicleSample*> speeds;
  std::vector<const v1::VehicleSample*> yaw_rates;
  for (const v1::Motion* motion : motions) {
    for (const v1::VehicleSample& sample : motion->log().samples()) {
      recording.times.push_back(sample.time());
      if (sample.has_speed_mps() && std::isfinite(sample.speed_mps())) speeds.push_back(&sample);
      if (sample.has_yaw_rate_dps() && std::isfinite(sample.yaw_rate_dps())) yaw_rates.push_back(&sample);
    }
  }
  KeepOnePerTime(speeds);
  KeepOnePerTime(yaw_rates);
  for (const auto* sample : speeds) recording.speed_mps.Append(sample->time(), sample->speed_mps());
  for (const auto* sample : yaw_rates) recording.yaw_rate_radps.Append(sample->time(), Radians(sample->yaw_rate_dps()));
}

Tie::Sighting SightingFromProto(const v1::Tie::Sighting& message, std::size_t first_chain,
                                std::span<const Chain> chains) {
  const Tie::Sighting sighting{first_chain + message.chain(), message.keyframe(), FromProto(message.point())};
  if (sighting.chain >= chains.size() || sighting.keyframe >= chains[sighting.chain].keyframes.size()) {
    throw InputError("a tie names a keyframe that its segment lacks; track the segment again");
  }
  return sighting;
}

void AddOdometry(const v1::Motion& motion, Recording& recording) {
  recording.times.insert(recording.times.end(), motion.frame_times().begin(), motion.frame_times().end());
  const std::size_t first_chain = recording.chains.size();
  for (const v1::Chain& chain : motion.chains()) {
    if (chain.camera() >= recording.cameras.size()) {
      throw InputError("segment {} has a camera that the drive's rig lacks; a drive must keep one rig",
                       motion.log().sequence());
    }
    if (!chain.laid())
      recording.chains.push_back(ChainFromProto(chain, recording.cameras[chain.camera()].vehicle_from_camera));
    for (const v1::Keyframe& keyframe : chain.keyframes()) recording.times.push_back(keyframe.time());
  }
  for (const v1::Tie& tie : motion.ties()) {
    recording.ties.push_back({SightingFromProto(tie.first(), first_chain, recording.chains),
                              SightingFromProto(tie.second(), first_chain, recording.chains), tie.sigma_m()});
  }
}

}  // namespace

void Recording::DelayFixes(double delay_s) {
  gps.delay_s = delay_s;
  for (Fix& fix : gps.fixes) times.push_back(fix.time += delay_s);
  std::ranges::sort(times);
}

Recording Gather(std::span<const v1::Motion* const> motions) {
  const v1::Rig& rig = motions.front()->log().rig();
  Recording recording{.antenna = FromProto(rig.gps_antenna())};
  for (const v1::Camera& camera : rig.cameras()) {
    recording.cameras.push_back({VehicleFromCamera(camera), LooksDown(camera), camera.name(),
                                 camera.lens_accuracy_percent() / 100, FootprintOf(camera)});
  }
  AddFixes(motions, recording);
  AddSamples(motions, recording);
  for (const v1::Motion* motion : motions) AddOdometry(*motion, recording);
  std::ranges::sort(recording.times);
  return recording;
}

}  // namespace roadweave::fusion
