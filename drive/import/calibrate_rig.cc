#include "drive/import/calibrate_rig.h"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/import/calibration/checkerboard.h"
#include "drive/import/calibration/mounting.h"
#include "drive/rig_file.h"

namespace roadweave::importing {
namespace {

struct Measured {
  v1::Camera camera;
  std::optional<double> height_m;
  std::string report;
};

calibration::Board BoardOf(const CalibrateOptions& options) {
  std::istringstream text(Lowercase(options.board));
  cv::Size corners;
  char by = 0;
  text >> corners.width >> by >> corners.height;
  if (!text.eof() || by != 'x' || std::min(corners.width, corners.height) < 3 ||
      std::max(corners.width, corners.height) > 100) {
    throw InputError("--board must count the inner corners, as in 9x6");
  }
  if (!options.square_mm) throw InputError("pass --square-mm, the side of a square as it was printed");
  return {corners, *options.square_mm / 1000};
}

Measured MeasureByBoards(const CalibrateOptions& options) {
  if (options.images.empty()) throw InputError("name photographs of a checkerboard, or a file with --from");
  const calibration::Board board = BoardOf(options);
  std::vector<calibration::BoardView> views;
  for (const std::filesystem::path& file : options.images) {
    if (std::ranges::count(options.on_ground, file) == 0) views.push_back({file});
  }
  for (const std::filesystem::path& file : options.on_ground) views.push_back({.file = file, .on_ground = true});
  const cv::Size size = calibration::FindCorners(board, views);
  const calibration::BoardFit fit = calibration::FitBoards(board, views, size);

  Measured measured{.report = fmt::format("focal length: {:.1f} +- {:.1f} px\nerror: {:.2f} px RMS over {} pictures\n",
                                          fit.lens.fx, fit.focal_sigma_px, fit.rms_px, fit.views)};
  measured.camera.set_width(size.width);
  measured.camera.set_height(size.height);
  *measured.camera.mutable_lens() = ToProto(fit.lens);
  if (fit.ground) {
    measured.height_m = fit.ground->height_m;
    calibration::LevelTo(fit.ground->up, measured.camera);
    measured.report +=
        fmt::format("height: {:.3f} +- {:.3f} m above {} boards on the ground; add the board's thickness\n",
                    fit.ground->height_m, fit.ground->sigma_m, fit.ground->boards);
  }
  for (const std::string& advice : fit.advice) measured.report += "advice: " + advice + "\n";
  return measured;
}

Measured TakeFromFile(const CalibrateOptions& options) {
  const Calibration read = calibration::ReadCalibration(*options.from, options.camera);
  Measured measured{.report = fmt::format("focal length: {:.1f} px\n", read.lens.fx)};
  SetCalibration(read, measured.camera);
  return measured;
}

}  // namespace

std::string CalibrateRig(const CalibrateOptions& options) {
  constexpr double kUsualHeightM = 1.5;
  Measured measured = options.from ? TakeFromFile(options) : MeasureByBoards(options);
  std::string to_do = "set the x and y of the position, and gps_antenna";
  if (!measured.height_m && !options.pitch_deg) to_do = "the pitch is NOT measured: set pitch_deg; " + to_do;
  if (!measured.height_m && !options.height_m) to_do = "the height is NOT measured: set the position's z; " + to_do;
  if (options.pitch_deg) {
    measured.camera.set_pitch_deg(*options.pitch_deg);
    measured.camera.clear_roll_deg();
    measured.camera.clear_yaw_deg();
  }
  const v1::Rig rig =
      calibration::RigAround(measured.camera, options.height_m.value_or(measured.height_m.value_or(kUsualHeightM)));

  std::ofstream file(options.out);
  if (!(file << "# To do: " << to_do << ".\n" << drive::FormatRig(rig) << std::flush)) {
    throw InputError("{}: cannot be written to; choose another file with -o", options.out.string());
  }
  return fmt::format("{}to do in {}: {}\n", measured.report, options.out.string(), to_do);
}

}  // namespace roadweave::importing
