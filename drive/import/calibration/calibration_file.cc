#include "drive/import/calibration/calibration_file.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/text/setting.h"
#include "common/text/text.h"
#include "drive/import/calibration/opencv_xml.h"
#include "drive/rig_file.h"

namespace roadweave::calibration {
namespace {

// A list, a list of rows as Python saves an array, or a matrix that has either as its "data".
std::vector<double> NumbersOf(const Setting& setting, int depth = 0) {
  constexpr double kLargest = 1e6;
  constexpr int kMostDepth = 2;
  constexpr std::size_t kMostItems = 32;
  const std::vector<Setting> items = (setting.Has("data") ? setting["data"] : setting).Items();
  if (items.size() > kMostItems) setting.Refuse("has too many terms");
  std::vector<double> numbers;
  for (const Setting& item : items) {
    if (item.IsList() && depth < kMostDepth) {
      std::ranges::copy(NumbersOf(item, depth + 1), std::back_inserter(numbers));
    } else {
      numbers.push_back(item.Number(-kLargest, kLargest));
    }
  }
  return numbers;
}

// Each tool has its own word for the same thing.
Setting AnyOf(const Setting& camera, std::initializer_list<const char*> keys) {
  const auto* key = std::ranges::find_if(keys, [&](const char* candidate) { return camera.Has(candidate); });
  return camera[key == keys.end() ? *keys.begin() : *key];
}

void ReadSize(const Setting& width, const Setting& height, Calibration& camera) {
  camera.width = width.Count(drive::kLeastImageSide, drive::kMostImageSide);
  camera.height = height.Count(drive::kLeastImageSide, drive::kMostImageSide);
}

void ReadSizePair(const Setting& setting, Calibration& camera) {
  const std::vector<Setting> size = setting.Items();
  if (size.size() != 2) setting.Refuse("must be [width, height]");
  ReadSize(size[0], size[1], camera);
}

bool IsFisheye(const Setting& camera) {
  if (camera.Has("fisheye_model")) return camera["fisheye_model"].Number(0, 1) == 1;
  if (!camera.Has("distortion_model")) return false;
  const std::string model = Lowercase(camera["distortion_model"].Text());
  if (model == "equidistant" || model == "equi" || model == "fisheye") return true;
  if (model == "plumb_bob" || model == "radtan" || model == "rational_polynomial" || model == "none") return false;
  camera["distortion_model"].Refuse("is not read; calibrate again as radtan, plumb_bob or equidistant");
}

void ReadDistortion(const Setting& setting, bool fisheye, Calibration& camera) {
  std::vector<double> terms = NumbersOf(setting);
  while (!terms.empty() && terms.back() == 0) terms.pop_back();
  if (terms.size() > (fisheye ? 4U : 8U))
    setting.Refuse("has too many terms; calibrate again without thin prism or tilt");
  camera.SetDistortion(terms, fisheye);
}

void RequireFocalLengths(const Setting& setting, const Calibration& camera) {
  if (std::min(camera.lens.fx, camera.lens.fy) < camera.width / 25.0)
    setting.Refuse("must give focal lengths in pixels");
}

Calibration ReadOpenCvOrRos(const Setting& root) {
  Calibration camera{.name = root.Has("camera_name") ? root["camera_name"].Text() : "camera"};
  if (!root.Has("image_width") && (root.Has("image_size") || root.Has("resolution"))) {
    ReadSizePair(AnyOf(root, {"image_size", "resolution"}), camera);
  } else {
    ReadSize(AnyOf(root, {"image_width", "image_Width", "width"}),
             AnyOf(root, {"image_height", "image_Height", "height"}), camera);
  }
  const Setting matrix = AnyOf(root, {"camera_matrix", "Camera_Matrix", "cameraMatrix", "K", "k", "mtx"});
  const std::vector<double> k = NumbersOf(matrix);
  if (k.size() != 9 || k[8] != 1 || k[6] != 0) matrix.Refuse("must be [fx, 0, cx, 0, fy, cy, 0, 0, 1]");
  camera.lens = {.fx = k[0], .fy = k[4], .cx = k[2], .cy = k[5]};
  RequireFocalLengths(matrix, camera);
  ReadDistortion(AnyOf(root, {"distortion_coefficients", "Distortion_Coefficients", "dist_coeffs", "distCoeffs", "D",
                              "d", "dist_coeff", "dist"}),
                 IsFisheye(root), camera);
  return camera;
}

Calibration ReadKalibr(const Setting& setting, const std::string& name) {
  if (Lowercase(setting["camera_model"].Text()) != "pinhole")
    setting["camera_model"].Refuse("is not read; calibrate again as pinhole");
  Calibration camera{.name = name};
  ReadSizePair(setting["resolution"], camera);
  const std::vector<double> k = NumbersOf(setting["intrinsics"]);
  if (k.size() != 4) setting["intrinsics"].Refuse("must be [fx, fy, cx, cy]");
  camera.lens = {.fx = k[0], .fy = k[1], .cx = k[2], .cy = k[3]};
  RequireFocalLengths(setting["intrinsics"], camera);
  ReadDistortion(setting["distortion_coeffs"], IsFisheye(setting), camera);
  return camera;
}

}  // namespace

bool IsCalibration(std::string_view text) {
  // A rig, too, may name a distortion model.
  if (text.find("gps_antenna") != std::string_view::npos) return false;
  return std::ranges::any_of(
      std::array{"camera_matrix", "cameraMatrix", "distortion_model", "opencv-matrix", "mtx", "\"K\"", "\nK:"},
      [&](const char* key) { return text.find(key) != std::string_view::npos; });
}

std::vector<Calibration> ParseCalibrations(std::string text, const std::filesystem::path& file) {
  // OpenCV's "%YAML:1.0" is no YAML.
  if (const std::size_t mark = text.find("%YAML"); mark != std::string::npos) text[mark] = '#';
  if (Trim(text).starts_with('<')) text = YamlOfOpenCvXml(text, file);
  const Setting root = Setting::Parse(text, file, "the calibration");
  if (!root.Has("cam0")) return {ReadOpenCvOrRos(root)};
  std::vector<Calibration> cameras;
  for (std::string name = "cam0"; root.Has(name); name = fmt::format("cam{}", cameras.size())) {
    cameras.push_back(ReadKalibr(root[name], name));
  }
  return cameras;
}

Calibration ReadCalibration(const std::filesystem::path& file, const std::string& name) {
  const std::vector<Calibration> cameras = ParseCalibrations(ReadText(file, kMostSettingsBytes), file);
  if (name.empty() && cameras.size() == 1) return cameras.front();
  std::vector<std::string> names;
  for (const Calibration& camera : cameras) {
    if (camera.name == name) return camera;
    names.push_back(Quote(camera.name));
  }
  throw InputError("{}: choose one of its cameras with --camera: {}", file.string(), fmt::join(names, ", "));
}

}  // namespace roadweave::calibration
