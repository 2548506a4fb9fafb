#include "common/camera/calibration.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "common/base/input_error.h"
#include "common/geometry/angle.h"

namespace roadweave {

void Calibration::SetDistortion(std::vector<double> coefficients, bool is_fisheye) {
  std::vector<double>& k = coefficients;
  k.resize(8);
  if (is_fisheye) {
    model = Model::kFisheye;
    terms = {k[0], k[1], k[2], k[3]};
    return;
  }
  std::tie(lens.k1, lens.k2, lens.p1, lens.p2, lens.k3) = std::tie(k[0], k[1], k[2], k[3], k[4]);
  terms = {k[5], k[6], k[7]};
  model = terms == decltype(terms){} ? Model::kPlain : Model::kRational;
}

std::vector<double> Calibration::Distortion() const {
  if (model == Model::kFisheye) return {terms.begin(), terms.end()};
  if (model == Model::kPlain) return {lens.k1, lens.k2, lens.p1, lens.p2, lens.k3};
  return {lens.k1, lens.k2, lens.p1, lens.p2, lens.k3, terms[0], terms[1], terms[2]};
}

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

Lens RigLensFor(const Calibration& source) {
  constexpr double kWidestDeg = 100;
  if (source.model == Calibration::Model::kPlain) return source.lens;
  const double focal_px = std::max(source.lens.fx, source.width / 2.0 / std::tan(Radians(kWidestDeg / 2)));
  return {.fx = focal_px, .fy = focal_px, .cx = source.lens.cx, .cy = source.lens.cy};
}

Calibration CalibrationOf(const v1::Camera& camera) {
  Calibration calibration{.name = camera.name(),
                          .width = static_cast<int>(camera.width()),
                          .height = static_cast<int>(camera.height()),
                          .lens = FromProto(camera.lens())};
  if (!camera.has_wide_lens()) return calibration;
  const v1::WideLens& wide = camera.wide_lens();
  calibration.model = wide.is_fisheye() ? Calibration::Model::kFisheye : Calibration::Model::kRational;
  calibration.lens = FromProto(wide.lens());
  std::copy_n(wide.terms().begin(), std::min<int>(wide.terms_size(), calibration.terms.size()),
              calibration.terms.begin());
  return calibration;
}

void SetCalibration(const Calibration& calibration, v1::Camera& camera) {
  camera.set_width(calibration.width);
  camera.set_height(calibration.height);
  *camera.mutable_lens() = ToProto(RigLensFor(calibration));
  camera.clear_wide_lens();
  if (calibration.model == Calibration::Model::kPlain) return;
  v1::WideLens& wide = *camera.mutable_wide_lens();
  wide.set_is_fisheye(calibration.model == Calibration::Model::kFisheye);
  *wide.mutable_lens() = ToProto(calibration.lens);
  wide.mutable_terms()->Add(calibration.terms.begin(), calibration.terms.end());
}

}  // namespace roadweave
