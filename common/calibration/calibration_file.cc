#include "common/calibration/calibration_file.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "common/drive/rig_file.h"
#include "common/drive/setting.h"
#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::calibration {
namespace {

using drive::Setting;
using Model = Calibration::Model;

// A list, or a matrix that has one as its "data".
std::vector<double> NumbersOf(const Setting& setting) {
  constexpr double kLargest = 1e6;
  std::vector<double> numbers;
  for (const Setting& item : (setting.Has("data") ? setting["data"] : setting).Items()) {
    numbers.push_back(item.Number(-kLargest, kLargest));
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

bool IsFisheye(const Setting& camera) {
  if (camera.Has("fisheye_model")) return camera["fisheye_model"].Number(0, 1) == 1;
  if (!camera.Has("distortion_model")) return false;
  const std::string model = drive::Lowercase(camera["distortion_model"].Text());
  if (model == "equidistant" || model == "equi" || model == "fisheye") return true;
  if (model == "plumb_bob" || model == "radtan" || model == "rational_polynomial" || model == "none") return false;
  camera["distortion_model"].Refuse("is not read; calibrate again as radtan, plumb_bob or equidistant");
}

void ReadDistortion(const Setting& setting, bool fisheye, Calibration& camera) {
  std::vector<double> terms = NumbersOf(setting);
  while (!terms.empty() && terms.back() == 0) terms.pop_back();
  if (terms.size() > (fisheye ? 4U : 8U))
    setting.Refuse("has too many terms; calibrate again without thin prism or tilt");
  camera.model = terms.size() > 5 ? Model::kRational : Model::kPlain;
  terms.resize(8);
  if (fisheye) {
    camera.model = Model::kFisheye;
    camera.terms = {terms[0], terms[1], terms[2], terms[3]};
    return;
  }
  Lens& lens = camera.lens;
  std::tie(lens.k1, lens.k2, lens.p1, lens.p2, lens.k3) = std::tie(terms[0], terms[1], terms[2], terms[3], terms[4]);
  camera.terms = {terms[5], terms[6], terms[7]};
}

void RequireFocalLengths(const Setting& setting, const Calibration& camera) {
  if (std::min(camera.lens.fx, camera.lens.fy) < camera.width / 25.0)
    setting.Refuse("must give focal lengths in pixels");
}

Calibration ReadOpenCvOrRos(const Setting& root) {
  Calibration camera{.name = root.Has("camera_name") ? root["camera_name"].Text() : "camera"};
  ReadSize(AnyOf(root, {"image_width", "width"}), AnyOf(root, {"image_height", "height"}), camera);
  const Setting matrix = AnyOf(root, {"camera_matrix", "cameraMatrix", "K", "k"});
  const std::vector<double> k = NumbersOf(matrix);
  if (k.size() != 9 || k[8] != 1 || k[6] != 0) matrix.Refuse("must be [fx, 0, cx, 0, fy, cy, 0, 0, 1]");
  camera.lens = {.fx = k[0], .fy = k[4], .cx = k[2], .cy = k[5]};
  RequireFocalLengths(matrix, camera);
  ReadDistortion(AnyOf(root, {"distortion_coefficients", "dist_coeffs", "distCoeffs", "D", "d"}), IsFisheye(root),
                 camera);
  return camera;
}

Calibration ReadKalibr(const Setting& setting, const std::string& name) {
  if (setting["camera_model"].Text() != "pinhole")
    setting["camera_model"].Refuse("is not read; calibrate again as pinhole");
  Calibration camera{.name = name};
  const std::vector<Setting> size = setting["resolution"].Items();
  if (size.size() != 2) setting["resolution"].Refuse("must be [width, height]");
  ReadSize(size[0], size[1], camera);
  const std::vector<double> k = NumbersOf(setting["intrinsics"]);
  if (k.size() != 4) setting["intrinsics"].Refuse("must be [fx, fy, cx, cy]");
  camera.lens = {.fx = k[0], .fy = k[1], .cx = k[2], .cy = k[3]};
  RequireFocalLengths(setting["intrinsics"], camera);
  ReadDistortion(setting["distortion_coeffs"], IsFisheye(setting), camera);
  return camera;
}

}  // namespace

Eigen::Vector2d Calibration::PixelOf(const Eigen::Vector2d& ideal) const {
  if (model == Model::kPlain) return lens.PixelOf(ideal);
  const double r2 = ideal.squaredNorm();
  if (model == Model::kFisheye) {
    const double radius = std::max(std::sqrt(r2), 1e-9);
    const double angle = std::atan(radius);
    const double a2 = angle * angle;
    return lens.PixelOf(ideal * angle / radius *
                        (1 + a2 * (terms[0] + a2 * (terms[1] + a2 * (terms[2] + a2 * terms[3])))));
  }
  // Only the radial part is divided.
  const double above = 1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3));
  const double below = 1 + r2 * (terms[0] + r2 * (terms[1] + r2 * terms[2]));
  return lens.PixelOf(ideal) + (above / below - above) * ideal.cwiseProduct(Eigen::Vector2d(lens.fx, lens.fy));
}

Calibration Calibration::Resized(int new_width, int new_height) const {
  const double factor = 1.0 * width / new_width;
  if (std::abs(height / factor - new_height) > 1) {
    throw InputError(
        "the calibration is of {}x{} pixels and the pictures are {}x{}; calibrate in the mode that you record in",
        width, height, new_width, new_height);
  }
  return {name, new_width, new_height, model, lens.Reduced(factor), terms};
}

std::string_view NameOf(Calibration::Model model) {
  return std::array{"plain", "rational", "fisheye"}.at(static_cast<std::size_t>(model));
}

bool IsCalibration(std::string_view text) {
  return std::ranges::any_of(std::array{"camera_matrix", "cameraMatrix", "distortion_model", "opencv-matrix"},
                             [&](const char* key) { return text.find(key) != std::string_view::npos; });
}

std::vector<Calibration> ParseCalibrations(std::string text, const std::filesystem::path& file) {
  // OpenCV's "%YAML:1.0" is no YAML.
  if (text.starts_with('%')) text[0] = '#';
  const Setting root = Setting::Parse(text, file, "the calibration");
  if (!root.Has("cam0")) return {ReadOpenCvOrRos(root)};
  std::vector<Calibration> cameras;
  for (std::string name = "cam0"; root.Has(name); name = fmt::format("cam{}", cameras.size())) {
    cameras.push_back(ReadKalibr(root[name], name));
  }
  return cameras;
}

Calibration ReadCalibration(const std::filesystem::path& file, const std::string& name) {
  const std::vector<Calibration> cameras = ParseCalibrations(drive::ReadText(file, drive::kMostSettingsBytes), file);
  if (name.empty() && cameras.size() == 1) return cameras.front();
  std::vector<std::string> names;
  for (const Calibration& camera : cameras) {
    if (camera.name == name) return camera;
    names.push_back(drive::Quote(camera.name));
  }
  throw InputError("{}: choose one of its cameras with --camera: {}", file.string(), fmt::join(names, ", "));
}

}  // namespace roadweave::calibration
