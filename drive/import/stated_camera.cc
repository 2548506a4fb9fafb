#include "drive/import/stated_camera.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "drive/import/calibration/mounting.h"
#include "drive/rig_file.h"

namespace roadweave::importing {
namespace {

v1::Camera ChooseCamera(const v1::Rig& rig, const ImportOptions& options) {
  if (options.camera.empty() && rig.cameras_size() == 1) return rig.cameras(0);
  const auto camera = std::ranges::find(rig.cameras(), options.camera, &v1::Camera::name);
  if (camera == rig.cameras().end())
    throw InputError("{}: name one of its cameras with --camera", options.rig->string());
  return *camera;
}

Calibration RoughLens(const ImportOptions& options, const footage::Facts& facts) {
  const auto [width, height] = std::pair(facts.size.width, facts.size.height);
  if (!options.fov_deg && !facts.focal_px) {
    throw InputError(
        "the lens is unknown; pass --fov with the rough angle across the picture, or --calibration or --rig");
  }
  // No lens that keeps lines straight is wider.
  constexpr double kWidestDeg = 150;
  if (options.fov_deg > kWidestDeg) {
    throw InputError(
        "--fov: {} degrees is what makers advertise, from corner to corner of a bent picture; from left to right a "
        "dashcam sees about 110, so pass that and the drive's turns will refine it, or pass a fisheye --calibration",
        *options.fov_deg);
  }
  const double focal_px = options.fov_deg ? width / 2.0 / std::tan(Radians(*options.fov_deg) / 2) : *facts.focal_px;
  return {.width = width, .height = height, .lens = {focal_px, focal_px, (width - 1) / 2.0, (height - 1) / 2.0}};
}

}  // namespace

StatedCamera StateCamera(const ImportOptions& options, const footage::Facts& facts) {
  StatedCamera stated{.is_calibrated = options.rig || options.calibration};
  if (options.rig) {
    const v1::Rig rig = drive::ReadRig(*options.rig);
    *stated.rig.mutable_gps_antenna() = rig.gps_antenna();
    const v1::Camera& camera = *stated.rig.add_cameras() = ChooseCamera(rig, options);
    stated.source = CalibrationOf(camera);
  } else {
    if (!options.height_m)
      throw InputError("the camera's height is unknown; pass --height in metres above the road, or --rig");
    stated.source = options.calibration ? calibration::ReadCalibration(*options.calibration, options.camera)
                                        : RoughLens(options, facts);
    v1::Camera camera;
    camera.set_pitch_deg(options.hand_held ? 90 : options.pitch_deg);
    camera.set_yaw_deg(options.yaw_deg);
    stated.rig = calibration::RigAround(camera, *options.height_m);
    if (options.hand_held) {
      stated.rig.mutable_cameras(0)->mutable_position()->set_x(0);
      stated.rig.mutable_gps_antenna()->set_x(0);
    }
  }
  stated.source = stated.source.Resized(facts.size.width, facts.size.height);
  v1::Camera& camera = *stated.rig.mutable_cameras(0);
  SetCalibration(stated.source, camera);
  const double readout_ms = options.readout_ms != 0 ? options.readout_ms : camera.readout_ms();
  if (readout_ms != 0 && LooksDown(camera) && facts.readout_direction[0] == 0) {
    // Its relief needs correcting too, so the pictures stay as they are and the rig tells of the shutter.
    camera.set_readout_ms(readout_ms * facts.readout_direction[1]);
    stated.source = {.width = facts.size.width, .height = facts.size.height, .lens = FromProto(camera.lens())};
  } else {
    // The pictures are redrawn once, as they are imported.
    stated.readout_ms = readout_ms;
    camera.clear_readout_ms();
    camera.clear_wide_lens();
  }
  return stated;
}

}  // namespace roadweave::importing
