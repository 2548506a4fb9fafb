#include "common/text/text.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/rig_file.h"
#include "edge-agent/config/config.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"
#include "tests/support/files.h"

namespace roadweave::test {
namespace {

constexpr std::string_view kSampleRig =
    "version: 1\ngps_antenna: [0.6, 0, 1.5]\ncameras:\n- name: a\n  width: 640\n  height: 480\n"
    "  intrinsics: {fx: 600, fy: 601, cx: 320, cy: 240}\n  distortion: [-0.2, 0.1, 0, 0]\n  position: [1, 0, 1.5]\n"
    "  pitch_deg: 90\n  distortion_model: fisheye\n  readout_ms: 12\n";

bool RunRig(std::string_view bytes) {
  const v1::Rig rig = drive::ParseRig(DecodeText(std::string(bytes)), "rig.yaml");
  for (const v1::Camera& camera : rig.cameras()) {
    Promise(camera.width() > 0 && camera.lens().fx() > 0 && camera.position().z() > 0, "a camera is possible");
  }
  Promise(drive::ParseRig(drive::FormatRig(rig), "rig.yaml").cameras_size() == rig.cameras_size(), "a rig reads back");
  return true;
}

bool RunCalibration(std::string_view bytes) {
  for (const auto& camera : calibration::ParseCalibrations(DecodeText(std::string(bytes)), "lens.yaml")) {
    Promise(camera.width > 0 && camera.lens.fx > 0 && camera.PixelOf({0, 0}).allFinite(), "a lens is possible");
  }
  return true;
}

bool RunAgentConfig(std::string_view bytes) {
  static const ScratchFolder folder;
  static const std::filesystem::path rig = folder.Write("rig.yaml", kSampleRig);
  // The rig is named here, so that no input leads to a file outside the folder.
  const agent::Config config =
      agent::ReadConfig(folder.Write("agent.yaml", fmt::format("rig: '{}'\n{}", rig.string(), bytes)));
  Promise(config.cameras.size() == 1 && !config.cameras[0].device.empty(), "each camera has a device");
  Promise(agent::ParseHostPort(config.server.address).has_value(), "the server has an address");
  for (const agent::Area& zone : config.privacy_zones) {
    Promise(zone.corners.size() >= 3 || zone.radius_m > 0, "a zone has an area");
  }
  return true;
}

}  // namespace

Fuzzer SettingsFuzzer() {
  return {
      "settings",
      {{"rig", std::string(kSampleRig), OrRefused<RunRig>},
       {"kalibr",
        "cam0: {camera_model: pinhole, distortion_model: equidistant, distortion_coeffs: [0.1, 0, 0, 0],\n"
        "  intrinsics: [190, 190, 255, 256], resolution: [512, 512]}\n",
        OrRefused<RunCalibration>},
       {"opencv",
        "%YAML:1.0\nimage_width: 320\nimage_height: 240\ncamera_matrix: {data: [400, 0, 160, 0, 400, 120, 0, 0, 1]}\n"
        "distortion_coefficients: [0.1, 0, 0, 0, 0, 0.2]\n",
        OrRefused<RunCalibration>},
       {"opencv-xml",
        "<?xml version='1.0'?>\n<opencv_storage><image_width>320</image_width><image_height>240</image_height>\n"
        "<fisheye_model>1</fisheye_model><camera_matrix><rows>3</rows><data>400. 0 160 0 400 120 0 0 1</data>\n"
        "</camera_matrix><distortion_coefficients><data>0.1 0 0 0</data></distortion_coefficients></opencv_storage>",
        OrRefused<RunCalibration>},
       {"agent",
        "spool: {folder: spool, quota_gb: 2}\ngps: {serial: gps0, baud: 9600}\nobd: {can: can0}\n"
        "server: {address: '[::1]:50051', token_file: token, depot_interfaces: [wlan0]}\n"
        "cameras:\n- {name: a, driver: genicam, device: one, trigger: Line0, pixel_format: RGB8}\n"
        "gpio: {chip: gpiochip0, line: 4}\ncapture: {jpeg_quality: 80}\n"
        "privacy_zones:\n- {lat: 48, lon: 8, radius_m: 50}\n"
        "- corners: [{lat: 1, lon: 1}, {lat: 1, lon: 2}, {lat: 2, lon: 1}]\n",
        OrRefused<RunAgentConfig>}}};
}

}  // namespace roadweave::test
