#include "drive/rig_file.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "common/base/input_error.h"
#include "common/camera/calibration.h"
#include "common/text/setting.h"
#include "common/text/text.h"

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

void ReadLensDistortion(const Setting& camera, Calibration& calibration) {
  constexpr double kMaxCoefficient = 1000;
  const std::string model = camera.Has("distortion_model") ? Lowercase(camera["distortion_model"].Text()) : "plain";
  const bool is_fisheye = model == "fisheye";
  if (!is_fisheye && model != "plain") camera["distortion_model"].Refuse("must be plain or fisheye");
  std::vector<double> terms;
  if (camera.Has("distortion")) {
    const std::vector<Setting> items = camera["distortion"].Items();
    if (is_fisheye && items.size() != 4) camera["distortion"].Refuse("must be a fisheye's [k1, k2, k3, k4]");
    if (items.size() != 4 && items.size() != 5 && items.size() != 8) {
      camera["distortion"].Refuse("must be [k1, k2, p1, p2, k3], or go on with k4, k5 and k6");
    }
    for (const Setting& item : items) terms.push_back(item.Number(-kMaxCoefficient, kMaxCoefficient));
  }
  calibration.SetDistortion(terms, is_fisheye);
}

Calibration ReadLens(const Setting& camera) {
  const int width = camera["width"].Count(kLeastImageSide, kMostImageSide);
  const int height = camera["height"].Count(kLeastImageSide, kMostImageSide);
  // Fields of view from about 170 degrees down to 1.
  const double least_focal_px = width / 25.0;
  const double most_focal_px = width * 60;
  const Setting intrinsics = camera["intrinsics"];
  intrinsics.AllowKeys({"fx", "fy", "cx", "cy"});
  // A cropped picture may have the lens's centre outside it.
  Calibration calibration{.width = width,
                          .height = height,
                          .lens = {.fx = intrinsics["fx"].Number(least_focal_px, most_focal_px),
                                   .fy = intrinsics["fy"].Number(least_focal_px, most_focal_px),
                                   .cx = intrinsics["cx"].Number(-width, 2 * width),
                                   .cy = intrinsics["cy"].Number(-height, 2 * height)}};
  ReadLensDistortion(camera, calibration);
  return calibration;
}

v1::Camera ReadCamera(const Setting& setting) {
  setting.AllowKeys({"name", "width", "height", "intrinsics", "distortion", "distortion_model", "position", "roll_deg",
                     "pitch_deg", "yaw_deg", "readout_ms", "lens_accuracy_percent"});
  v1::Camera camera;
  camera.set_name(setting["name"].Text());
  SetCalibration(ReadLens(setting), camera);
  *camera.mutable_position() = ReadPosition(setting["position"], kMinCameraHeightM);
  // The pitch chooses the front end, so it has no default.
  camera.set_pitch_deg(setting["pitch_deg"].Number(-360, 360));
  if (setting.Has("roll_deg")) camera.set_roll_deg(setting["roll_deg"].Number(-360, 360));
  if (setting.Has("yaw_deg")) camera.set_yaw_deg(setting["yaw_deg"].Number(-360, 360));
  if (setting.Has("readout_ms")) camera.set_readout_ms(setting["readout_ms"].Number(-kMostReadoutMs, kMostReadoutMs));
  if (setting.Has("lens_accuracy_percent")) {
    camera.set_lens_accuracy_percent(setting["lens_accuracy_percent"].Number(kBestLensPercent, kWorstLensPercent));
  }
  return camera;
}

std::string FormatPosition(const v1::Vector3& position) {
  return fmt::format("[{}, {}, {}]", position.x(), position.y(), position.z());
}

}  // namespace

v1::Rig ReadRig(const std::filesystem::path& file) { return ParseRig(ReadText(file, kMostSettingsBytes), file); }

v1::Rig ParseRig(const std::string& text, const std::filesystem::path& file) {
  const Setting root = Setting::Parse(text, file, "the rig");
  root.AllowKeys({"version", "gps_antenna", "gps_accuracy_m", "cameras"});
  if (root["version"].Number(0, HUGE_VAL) != 1)
    root["version"].Refuse("must be 1, the only one that this release reads");
  v1::Rig rig;
  *rig.mutable_gps_antenna() = ReadPosition(root["gps_antenna"], -kMaxOffsetM);
  if (root.Has("gps_accuracy_m")) rig.set_gps_accuracy_m(root["gps_accuracy_m"].Number(kBestGpsM, kWorstGpsM));
  if (!root.Has("cameras")) return rig;
  std::set<std::string> names;
  for (const Setting& setting : root["cameras"].Items()) {
    const v1::Camera& camera = *rig.add_cameras() = ReadCamera(setting);
    if (!names.insert(Lowercase(camera.name())).second) setting["name"].Refuse("is that of another camera; rename one");
  }
  return rig;
}

std::string FormatRig(const v1::Rig& rig) {
  std::string text = fmt::format("version: 1\ngps_antenna: {}\n", FormatPosition(rig.gps_antenna()));
  if (rig.has_gps_accuracy_m()) text += fmt::format("gps_accuracy_m: {}\n", rig.gps_accuracy_m());
  text += rig.cameras().empty() ? "cameras: []\n" : "cameras:\n";
  for (const v1::Camera& camera : rig.cameras()) {
    const Calibration calibration = CalibrationOf(camera);
    const Lens& lens = calibration.lens;
    text += fmt::format("- name: {}\n  width: {}\n  height: {}\n", YAML::Dump(YAML::Node(camera.name())),
                        camera.width(), camera.height());
    text += fmt::format("  intrinsics: {{fx: {}, fy: {}, cx: {}, cy: {}}}\n", lens.fx, lens.fy, lens.cx, lens.cy);
    if (calibration.model == Calibration::Model::kFisheye) text += "  distortion_model: fisheye\n";
    text += fmt::format("  distortion: [{}]\n", fmt::join(calibration.Distortion(), ", "));
    text += fmt::format("  position: {}\n  roll_deg: {}\n  pitch_deg: {}\n  yaw_deg: {}\n",
                        FormatPosition(camera.position()), camera.roll_deg(), camera.pitch_deg(), camera.yaw_deg());
    if (camera.readout_ms() != 0) text += fmt::format("  readout_ms: {}\n", camera.readout_ms());
    if (camera.has_lens_accuracy_percent()) {
      text += fmt::format("  lens_accuracy_percent: {}\n", camera.lens_accuracy_percent());
    }
  }
  return text;
}

}  // namespace roadweave::drive
