#include "sim/rigs.h"

#include <string>

#include "common/geometry/transform.h"

namespace roadweave::sim {
namespace {

v1::Camera MakeCamera(const std::string& name, int width, int height, double focal_px, const Eigen::Vector3d& position,
                      double pitch_deg) {
  v1::Camera camera;
  camera.set_name(name);
  camera.set_width(width);
  camera.set_height(height);
  v1::Lens& lens = *camera.mutable_lens();
  lens.set_fx(focal_px);
  lens.set_fy(focal_px);
  lens.set_cx((width - 1) / 2.0);
  lens.set_cy((height - 1) / 2.0);
  lens.set_k1(-0.06);
  lens.set_k2(0.02);
  *camera.mutable_position() = ToProto(position);
  camera.set_pitch_deg(pitch_deg);
  return camera;
}

v1::Camera DownwardCamera(const std::string& name, int width, double left_m) {
  return MakeCamera(name, width, width * 4 / 5, width * 1500.0 / 1280, {-1.6, left_m, 1.5}, 90);
}

}  // namespace

v1::Rig RigWithoutCamera() {
  v1::Rig rig;
  *rig.mutable_gps_antenna() = ToProto(Eigen::Vector3d(0.8, 0, 2));
  return rig;
}

v1::Rig DownwardRig(int width) {
  v1::Rig rig = RigWithoutCamera();
  *rig.add_cameras() = DownwardCamera("down", width, 0);
  return rig;
}

v1::Rig DownwardPairRig(int width, double baseline_m) {
  v1::Rig rig = RigWithoutCamera();
  *rig.add_cameras() = DownwardCamera("left", width, baseline_m / 2);
  *rig.add_cameras() = DownwardCamera("right", width, -baseline_m / 2);
  return rig;
}

v1::Rig ForwardRig(int width) {
  v1::Rig rig = RigWithoutCamera();
  *rig.add_cameras() = MakeCamera("front", width, width * 9 / 16, width * 0.75, {1.9, 0, 1.55}, 6);
  return rig;
}

}  // namespace roadweave::sim
