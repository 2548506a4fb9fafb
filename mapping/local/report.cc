#include "mapping/local/report.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "drive/description/description.h"
#include "mapping/findings/findings.h"

namespace roadweave::local {
namespace {

double Rounded(double value, int decimals) {
  return std::round(value * std::pow(10, decimals)) / std::pow(10, decimals);
}

// How far the estimated mount is from the rig's, about and along the vehicle's axes.
drive::Json DescribeMountError(const v1::Camera& camera, const v1::Transform& estimated) {
  const Eigen::Isometry3d stated = VehicleFromCamera(camera);
  const Eigen::Isometry3d found = FromProto(estimated);
  const Eigen::Vector3d turn = RotationVectorOf(found.linear() * stated.linear().transpose());
  const Eigen::Vector3d shift_m = found.translation() - stated.translation();
  drive::Json json = {{"camera", camera.name()}};
  for (const double radians : turn) json["turn_deg"].push_back(Rounded(Degrees(radians), 3));
  for (const double metres : shift_m) json["shift_m"].push_back(Rounded(metres, 4));
  return json;
}

drive::Json DescribeFrames(const v1::FrameCounts& frames) {
  return {{"total", frames.total()},
          {"tracked", frames.total() - UnusableIn(frames) - frames.untracked() - frames.laid()},
          {"missing", frames.missing()},
          {"corrupt", frames.corrupt()},
          {"wrong_size", frames.wrong_size()},
          {"untracked", frames.untracked()},
          {"laid", frames.laid()}};
}

drive::Json DescribeMap(const reconstruction::ExportSummary& map) {
  return {{"crs", fmt::format("EPSG:{}", map.epsg)},  {"ortho_cell_m", map.ortho_cell_m},
          {"elevation_cell_m", map.elevation_cell_m}, {"sheets", map.sheets},
          {"area_m2", Rounded(map.area_m2, 1)},       {"points", map.points}};
}

}  // namespace

void Report::Mean::Add(double value) {
  sum += value;
  ++count;
}

Report::Report(const drive::Segmenter& segmenter, std::string_view fusion_method)
    : segmenter_(segmenter), method_(fusion_method), findings_(FindingsOfReading(segmenter.drive().warnings)) {}

void Report::Add(const v1::Poses& poses) {
  for (const v1::Pose& pose : poses.owned()) {
    v1::Fix position;
    position.set_lat(pose.lat());
    position.set_lon(pose.lon());
    if (last_position_) length_m_ += drive::RoughDistanceM(*last_position_, position);
    last_position_ = position;
    sigma_m_.Add(pose.sigma_m());
    sigma_height_m_.Add(pose.sigma_height_m());
    sigma_heading_deg_.Add(pose.sigma_heading_deg());
    worst_sigma_m_ = std::max(worst_sigma_m_, pose.sigma_m());
  }
  priors_.Add(poses);
  const v1::FusionSummary& summary = poses.summary();
  height_datum_ = summary.height_datum();
  fixes_used_ += static_cast<int>(summary.fixes_used());
  fixes_rejected_ += static_cast<int>(summary.fixes_rejected());
  if (summary.has_speed_scale()) speed_scale_.Add(summary.speed_scale());
  if (summary.has_gyro_bias_dps()) gyro_bias_dps_.Add(summary.gyro_bias_dps());
  if (mounts_.empty()) mounts_.assign(poses.vehicle_from_camera().begin(), poses.vehicle_from_camera().end());
  Add(FindingsOf(poses));
}

void Report::RequireUsableFrames() const {
  const v1::FrameCounts frames = FramesOf(findings_);
  if (frames.total() == 0 || UnusableIn(frames) < frames.total()) return;
  throw InputError("{}: none of its {} frames can be used ({} missing, {} corrupt, {} of the wrong size); {}",
                   segmenter_.drive().path.string(), frames.total(), frames.missing(), frames.corrupt(),
                   frames.wrong_size(),
                   frames.wrong_size() > 0 ? "correct width and height in rig.yaml"
                                           : "check that frames.csv names JPEG or PNG files");
}

std::vector<std::string> Report::Warnings() const { return WarningsOf(findings_); }

std::string Report::Outline() const {
  std::string line =
      fmt::format("{:.0f} m driven, {} poses good to about {:.1f} m", length_m_, sigma_m_.count, sigma_m_.value());
  if (map_) line += fmt::format(", {:.0f} square metres mapped at {:g} mm", map_->area_m2, 1000 * map_->ortho_cell_m);
  return line;
}

std::string Report::ToJson() const {
  drive::Json input = drive::Describe(segmenter_);
  input.erase("kind");
  input.erase("warnings");
  drive::Json fusion = {{"method", method_}, {"fixes_used", fixes_used_}, {"fixes_rejected", fixes_rejected_}};
  if (speed_scale_.count > 0) fusion["speed_scale"] = Rounded(speed_scale_.value(), 5);
  if (gyro_bias_dps_.count > 0) fusion["gyro_bias_dps"] = Rounded(gyro_bias_dps_.value(), 4);
  for (int camera = 0; camera < std::ssize(mounts_); ++camera) {
    fusion["mount_errors"].push_back(DescribeMountError(segmenter_.drive().rig.cameras(camera), mounts_[camera]));
  }
  return drive::FormatJson({{"version", 1},
                            {"software", "Roadweave " ROADWEAVE_VERSION},
                            {"warnings", Warnings()},
                            {"input", input},
                            {"frames", DescribeFrames(FramesOf(findings_))},
                            {"fusion", fusion},
                            {"trajectory",
                             {{"poses", sigma_m_.count},
                              {"length_m", Rounded(length_m_, 1)},
                              {"height_datum", height_datum_},
                              {"mean_sigma_m", Rounded(sigma_m_.value(), 3)},
                              {"worst_sigma_m", Rounded(worst_sigma_m_, 3)},
                              {"mean_sigma_height_m", Rounded(sigma_height_m_.value(), 3)},
                              {"mean_sigma_heading_deg", Rounded(sigma_heading_deg_.value(), 3)}}},
                            {"priors", priors_.Priors()},
                            {"ways", priors_.Ways()},
                            {"map", map_ ? DescribeMap(*map_) : drive::Json()}});
}

}  // namespace roadweave::local
