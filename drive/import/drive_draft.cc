#include "drive/import/drive_draft.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/text/encoding.h"
#include "drive/drive_folder.h"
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

std::string FrameName(std::size_t index) { return fmt::format("frames/{:06}.jpg", index); }

// A line of its own, whatever a file's name holds.
std::string AsLine(std::string text) {
  std::ranges::replace_if(text, [](unsigned char byte) { return byte < ' '; }, '?');
  return AsUtf8(std::move(text)) + '\n';
}

// The recipe; the clips, the metres and the number of frames; each frame's time; and the warnings.
constexpr std::string_view kProgressFile = "progress.txt";

}  // namespace

DriveDraft::DriveDraft(const fs::path& folder, std::string recipe)
    : folder_((fs::absolute(folder) / "").lexically_normal().parent_path()),
      hidden_(folder_.parent_path() / ("." + folder_.filename().string() + ".unfinished")),
      recipe_(std::move(recipe)) {
  if (fs::exists(folder_) && (!fs::is_directory(folder_) || !fs::is_empty(folder_))) {
    throw InputError("{}: exists already; remove it, or choose another folder with -o", folder.string());
  }
  std::error_code error;
  is_saved_ = LoadProgress();
  if (!is_saved_) fs::remove_all(hidden_, error);
  fs::create_directories(hidden_ / "frames", error);
  if (error)
    throw InputError("{}: cannot be written to ({}); choose another folder with -o", folder.string(), error.message());
}

DriveDraft::~DriveDraft() {
  std::error_code ignored;
  if (!is_saved_) fs::remove_all(hidden_, ignored);
}

bool DriveDraft::LoadProgress() {
  std::ifstream file(hidden_ / kProgressFile);
  std::string recipe;
  DraftProgress saved;
  std::size_t frames = 0;
  if (!(file >> recipe >> saved.clips >> saved.length_m >> frames) || recipe != recipe_) return false;
  for (double time = 0; saved.frame_times.size() < frames && file >> time;) saved.frame_times.push_back(time);
  if (saved.frame_times.size() < frames) return false;
  for (std::string line; std::getline(file >> std::ws, line);) saved.warnings.push_back(line);
  progress_ = std::move(saved);
  return true;
}

void DriveDraft::SaveProgress() {
  std::string text = fmt::format("{}\n{} {} {}\n{}\n", recipe_, progress_.clips, progress_.length_m,
                                 progress_.frame_times.size(), fmt::join(progress_.frame_times, " "));
  for (const std::string& warning : progress_.warnings) text += AsLine(warning);
  Write("progress.new", text);
  fs::rename(hidden_ / "progress.new", hidden_ / kProgressFile);
  is_saved_ = true;
}

void DriveDraft::Write(const fs::path& name, std::string_view content) const {
  std::ofstream file(hidden_ / name, std::ios::binary);
  if (!(file << content << std::flush)) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + (folder_ / name).string());
  }
}

void DriveDraft::AddFrame(double time, std::string_view jpeg) {
  Write(FrameName(progress_.frame_times.size()), jpeg);
  progress_.frame_times.push_back(time);
}

void DriveDraft::Finish(const v1::Rig& rig, const v1::SegmentLog& log, std::span<const std::string> warnings) const {
  const std::vector<double>& times = progress_.frame_times;
  // Fixes from before and after help to place the ends. The rest of a day's track is nobody's business.
  constexpr double kMarginS = 120;
  v1::SegmentLog near;
  drive::AppendReadings(log, near, {times.front() - kMarginS, times.back() + kMarginS});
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
  std::string frames = "time,camera,file\n";
  for (std::size_t i = 0; i < times.size(); ++i) {
    frames += fmt::format("{:.6f},{},{}\n", times[i], QuotedCell(rig.cameras(0).name()), FrameName(i));
  }
  Write("frames.csv", frames);
  Write("rig.yaml", drive::FormatRig(rig));
  std::string lines;
  for (const std::string& warning : warnings) lines += AsLine(warning);
  if (!lines.empty()) Write(drive::kImportWarningsFile, lines);
  fs::rename(hidden_, folder_);
  fs::remove(folder_ / kProgressFile);
}

}  // namespace roadweave::importing
