#include "drive/import/drive_draft.h"

#include <cerrno>
#include <fstream>
#include <system_error>

#include "common/base/input_error.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/streams.h"
#include "drive/rig_file.h"

namespace roadweave::importing {
namespace {

namespace fs = std::filesystem;

std::string CellIf(bool known, double value) { return known ? fmt::format(",{:.3f}", value) : ","; }

std::string QuotedCell(std::string_view text) {
  std::string cell = "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

}  // namespace

DriveDraft::DriveDraft(const fs::path& folder)
    : folder_((fs::absolute(folder) / "").lexically_normal().parent_path()),
      hidden_(folder_.parent_path() / ("." + folder_.filename().string() + ".unfinished")) {
  if (fs::exists(folder_) && (!fs::is_directory(folder_) || !fs::is_empty(folder_))) {
    throw InputError("{}: exists already; remove it, or choose another folder with -o", folder.string());
  }
  std::error_code error;
  fs::remove_all(hidden_, error);
  fs::create_directories(hidden_ / "frames", error);
  if (error)
    throw InputError("{}: cannot be written to ({}); choose another folder with -o", folder.string(), error.message());
}

DriveDraft::~DriveDraft() {
  std::error_code ignored;
  fs::remove_all(hidden_, ignored);
}

void DriveDraft::Write(const fs::path& name, std::string_view content) const {
  std::ofstream file(hidden_ / name, std::ios::binary);
  if (!(file << content << std::flush)) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + (folder_ / name).string());
  }
}

void DriveDraft::AddFrame(double time, const std::string& camera, std::string_view jpeg) {
  if (frames_ == 0) first_time_ = time;
  last_time_ = time;
  const std::string name = fmt::format("frames/{:06}.jpg", frames_++);
  Write(name, jpeg);
  frame_list_ += fmt::format("{:.6f},{},{}\n", time, QuotedCell(camera), name);
}

void DriveDraft::Finish(const v1::SegmentLog& log) const {
  // Fixes from before and after help to place the ends. The rest of a day's track is nobody's business.
  constexpr double kMarginS = 120;
  v1::SegmentLog near;
  drive::AppendReadings(log, near, {first_time_ - kMarginS, last_time_ + kMarginS});
  std::string fixes = "time,lat,lon,height_m,ellipsoid_height_m,speed_mps,course_deg,hdop,accuracy_m,fix_quality\n";
  for (const v1::Fix& fix : near.fixes()) {
    fixes += fmt::format("{:.4f},{:.9f},{:.9f}{}{}{}{}{}{},{}\n", fix.time(), fix.lat(), fix.lon(),
                         CellIf(fix.has_height_m(), fix.height_m()),
                         CellIf(fix.has_ellipsoid_height_m(), fix.ellipsoid_height_m()),
                         CellIf(fix.has_speed_mps(), fix.speed_mps()), CellIf(fix.has_course_deg(), fix.course_deg()),
                         CellIf(fix.has_hdop(), fix.hdop()), CellIf(fix.has_accuracy_m(), fix.accuracy_m()),
                         drive::GgaCodeOf(fix.quality()));
  }
  std::string samples;
  for (const v1::VehicleSample& sample : near.samples()) {
    samples += fmt::format("{:.4f}{}{}\n", sample.time(), CellIf(sample.has_speed_mps(), sample.speed_mps()),
                           CellIf(sample.has_yaw_rate_dps(), sample.yaw_rate_dps()));
  }
  Write("gps.csv", fixes);
  if (!samples.empty()) Write("vehicle.csv", "time,speed_mps,yaw_rate_dps\n" + samples);
  Write("frames.csv", frame_list_);
  Write("rig.yaml", drive::FormatRig(log.rig()));
  fs::rename(hidden_, folder_);
}

}  // namespace roadweave::importing
