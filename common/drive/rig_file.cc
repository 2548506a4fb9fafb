#include "common/drive/rig_file.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include <yaml-cpp/yaml.h>

#include "common/drive/setting.h"
#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::drive {
namespace {

// Further from the rear axle than any vehicle reaches: most likely centimetres or millimetres.
constexpr double kMaxOffsetM = 30;
constexpr double kMinCameraHeightM = 0.05;

v1::Vector3 ReadPosition(const Setting& setting, double least_height_m) {
  const std::vector<Setting> items = setting.Items();
  if (items.size() != 3) setting.Refuse("must be [x, y, z], in metres with decimal points");
  v1::Vector3 position;
  position.set_x(items[0].Number(-kMaxOffsetM, kMaxOffsetM));
  position.set_y(items[1].Number(-kMaxOffsetM, kMaxOffsetM));
  position.set_z(items[2].Number(least_height_m, kMaxOffsetM));
  return position;
}

v1::Lens ReadLens(const Setting& camera, double width, double height) {
  // Fields of view from about 170 degrees down to 1.
  const double least_focal_px = width / 25;
  const double most_focal_px = width * 60;
  constexpr double kMaxCoefficient = 1000;
  const Setting intrinsics = camera["intrinsics"];
  intrinsics.AllowKeys({"fx", "fy", "cx", "cy"});
  v1::Lens lens;
  lens.set_fx(intrinsics["fx"].Number(least_focal_px, most_focal_px));
  lens.set_fy(intrinsics["fy"].Number(least_focal_px, most_focal_px));
  // A cropped picture may have the lens's centre outside it.
  lens.set_cx(intrinsics["cx"].Number(-width, 2 * width));
  lens.set_cy(intrinsics["cy"].Number(-height, 2 * height));
  if (!camera.Has("distortion")) return lens;

  const std::vector<Setting> terms = camera["distortion"].Items();
  if (terms.size() != 4 && terms.size() != 5) camera["distortion"].Refuse("must be [k1, k2, p1, p2, k3]");
  const auto term = [&](std::size_t i) {
    return i < terms.size() ? terms[i].Number(-kMaxCoefficient, kMaxCoefficient) : 0;
  };
  lens.set_k1(term(0));
  lens.set_k2(term(1));
  lens.set_p1(term(2));
  lens.set_p2(term(3));
  lens.set_k3(term(4));
  return lens;
}

v1::Camera ReadCamera(const Setting& setting) {
  setting.AllowKeys(
      {"name", "width", "height", "intrinsics", "distortion", "position", "roll_deg", "pitch_deg", "yaw_deg"});
  v1::Camera camera;
  camera.set_name(setting["name"].Text());
  camera.set_width(setting["width"].Count(kLeastImageSide, kMostImageSide));
  camera.set_height(setting["height"].Count(kLeastImageSide, kMostImageSide));
  *camera.mutable_lens() = ReadLens(setting, camera.width(), camera.height());
  *camera.mutable_position() = ReadPosition(setting["position"], kMinCameraHeightM);
  // The pitch chooses the front end, so it has no default.
  camera.set_pitch_deg(setting["pitch_deg"].Number(-360, 360));
  if (setting.Has("roll_deg")) camera.set_roll_deg(setting["roll_deg"].Number(-360, 360));
  if (setting.Has("yaw_deg")) camera.set_yaw_deg(setting["yaw_deg"].Number(-360, 360));
  return camera;
}

std::string FormatPosition(const v1::Vector3& position) {
  return fmt::format("[{}, {}, {}]", position.x(), position.y(), position.z());
}

}  // namespace

v1::Rig ReadRig(const std::filesystem::path& file) { return ParseRig(ReadText(file, kMostSettingsBytes), file); }

v1::Rig ParseRig(const std::string& text, const std::filesystem::path& file) {
  const Setting root = Setting::Parse(text, file, "the rig");
  root.AllowKeys({"version", "gps_antenna", "cameras"});
  if (root["version"].Number(0, HUGE_VAL) != 1)
    root["version"].Refuse("must be 1, the only one that this release reads");
  v1::Rig rig;
  *rig.mutable_gps_antenna() = ReadPosition(root["gps_antenna"], -kMaxOffsetM);
  if (!root.Has("cameras")) return rig;
  std::set<std::string> names;
  for (const Setting& setting : root["cameras"].Items()) {
    const v1::Camera& camera = *rig.add_cameras() = ReadCamera(setting);
    if (!names.insert(Lowercase(camera.name())).second) setting["name"].Refuse("is that of another camera; rename one");
  }
  return rig;
}

std::string FormatRig(const v1::Rig& rig) {
  std::string text = fmt::format("version: 1\ngps_antenna: {}\ncameras:{}\n", FormatPosition(rig.gps_antenna()),
                                 rig.cameras().empty() ? " []" : "");
  for (const v1::Camera& camera : rig.cameras()) {
    const v1::Lens& lens = camera.lens();
    text += fmt::format("- name: {}\n  width: {}\n  height: {}\n", YAML::Dump(YAML::Node(camera.name())),
                        camera.width(), camera.height());
    text +=
        fmt::format("  intrinsics: {{fx: {}, fy: {}, cx: {}, cy: {}}}\n", lens.fx(), lens.fy(), lens.cx(), lens.cy());
    text += fmt::format("  distortion: [{}, {}, {}, {}, {}]\n", lens.k1(), lens.k2(), lens.p1(), lens.p2(), lens.k3());
    text += fmt::format("  position: {}\n  roll_deg: {}\n  pitch_deg: {}\n  yaw_deg: {}\n",
                        FormatPosition(camera.position()), camera.roll_deg(), camera.pitch_deg(), camera.yaw_deg());
  }
  return text;
}

}  // namespace roadweave::drive
