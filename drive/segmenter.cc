#include "drive/segmenter.h"

#include <algorithm>
#include <fstream>
#include <span>
#include <utility>

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "common/base/format_version.h"
#include "common/base/sha256.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/streams.h"
#include "drive/odometer.h"

namespace roadweave::drive {
namespace {

// Fixes before the first frame and after the last still help to place them, for a few times the 40 s over which a
// receiver's error wanders.
constexpr double kLeadInS = 180;
// A last segment with less than this share of the usual length, time and size joins the one before.
constexpr double kShortTailShare = 0.3;
constexpr int kNoCamera = -1;

// The mean speed between the fixes on either side of a time.
double SpeedByPositions(const std::vector<v1::Fix>& fixes, double time) {
  const auto after = std::ranges::upper_bound(fixes, time, {}, &v1::Fix::time);
  if (after == fixes.begin() || after == fixes.end()) return 0;
  return RoughDistanceM(after[-1], *after) / (after->time() - after[-1].time());
}

// The instants that get a pose: the frames, else the vehicle's samples, else the fixes.
std::vector<FrameMark> MarksOf(const DriveFolder& drive) {
  std::vector<FrameMark> marks;
  marks.reserve(drive.frame_list.frames.size());
  for (const ListedFrame& frame : drive.frame_list.frames) {
    marks.push_back({.time = frame.time, .camera = frame.camera, .bytes = frame.bytes, .id = marks.size()});
  }
  const auto otherwise = [&](const auto& readings) {
    if (!marks.empty()) return;
    for (const auto& reading : readings) marks.push_back({.time = reading.time(), .camera = kNoCamera});
  };
  otherwise(drive.vehicle.samples);
  otherwise(drive.gps.fixes);

  v1::SegmentLog whole;
  AppendReadings(drive, whole);
  const Odometer odometer(whole);
  for (std::size_t i = 1; i < marks.size(); ++i) {
    const double from = marks[i - 1].time;
    const double to = marks[i].time;
    const std::optional<double> measured_m = odometer.DistanceBetween(from, to);
    marks[i].travelled_m =
        marks[i - 1].travelled_m +
        (measured_m ? *measured_m : (to - from) * SpeedByPositions(drive.gps.fixes, (from + to) / 2));
  }
  return marks;
}

bool IsShortTail(std::span<const FrameMark> tail, const CutOptions& options) {
  std::size_t bytes = 0;
  int frames = 0;
  for (const FrameMark& mark : tail) {
    bytes += mark.bytes;
    frames += mark.camera != kNoCamera;
  }
  return tail.back().travelled_m - tail.front().travelled_m < kShortTailShare * options.length_m &&
         tail.back().time - tail.front().time < kShortTailShare * options.max_duration_s &&
         frames < kShortTailShare * options.max_frames && bytes < kShortTailShare * options.max_bytes;
}

// Empty if the file is missing. One too big to be a picture is cut off, and so counts as corrupt.
std::string ReadPicture(const std::filesystem::path& file, std::size_t bytes) {
  constexpr std::size_t kMaxPictureBytes = std::size_t{64} << 20;
  if (bytes == 0) return {};
  std::string picture(std::min(bytes, kMaxPictureBytes), '\0');
  std::ifstream stream(file, std::ios::binary);
  picture.resize(stream.read(picture.data(), std::ssize(picture)).gcount());
  return picture;
}

}  // namespace

Segmenter::Segmenter(DriveFolder drive, const CutOptions& options) : drive_(std::move(drive)) {
  Cut(options);
  ExtendEnds();
  drive_id_ = Fingerprint();
}

void Segmenter::Cut(const CutOptions& options) {
  const std::vector<FrameMark> marks = MarksOf(drive_);
  SegmentCutter cutter(options);
  pieces_.push_back({.start_time = marks.front().time});
  for (std::size_t i = 0; i < marks.size(); ++i) {
    const FrameMark& mark = marks[i];
    if (cutter.CutAt(mark.time, mark.travelled_m) && !IsShortTail(std::span(marks).subspan(i), options)) {
      pieces_.back().end_time = mark.time;
      pieces_.push_back({.start_time = mark.time});
      for (const FrameMark& repeated : cutter.FramesToRepeat()) pieces_.back().frames.push_back(repeated.id);
    }
    if (mark.camera == kNoCamera) continue;
    cutter.Add(mark);
    pieces_.back().frames.push_back(mark.id);
  }
  pieces_.back().end_time = marks.back().time;
}

void Segmenter::ExtendEnds() {
  // A segment does not own its end time itself.
  constexpr double kJustAfterS = 1e-3;
  double& start = pieces_.front().start_time;
  double& end = pieces_.back().end_time;
  const TimeSpan all = WidenToReadings({start, end}, drive_);
  start = std::max(all.first, start - kLeadInS);
  end = std::min(all.last, end + kLeadInS) + kJustAfterS;
}

// Pictures count by their size, so that naming a drive does not take as long as sending it. The fixes' quality does
// not count, so that a folder has the same id in releases that do not read it.
std::string Segmenter::Fingerprint() const {
  std::string digest;
  for (int sequence = 0; sequence < size(); ++sequence) {
    v1::SegmentLog log = Log(sequence);
    ForgetFixQuality(log);
    std::string content = digest + log.SerializeAsString();
    for (const std::size_t index : pieces_[sequence].frames) {
      const ListedFrame& frame = drive_.frame_list.frames[index];
      content += fmt::format("{} {} {}\n", frame.time, frame.camera, frame.bytes);
    }
    digest = Sha256(content);
  }
  return digest.substr(0, 32);
}

v1::SegmentLog Segmenter::Log(int sequence) const {
  const Piece& piece = pieces_.at(sequence);
  v1::SegmentLog log;
  log.set_drive_id(drive_id_);
  log.set_sequence(sequence);
  *log.mutable_rig() = drive_.rig;
  log.set_start_time(piece.start_time);
  log.set_end_time(piece.end_time);
  const double first_frame =
      piece.frames.empty() ? piece.start_time : drive_.frame_list.frames[piece.frames.front()].time;
  const double from = std::min(first_frame, piece.start_time) - kLogMarginS;
  AppendReadings(drive_, log, {from, piece.end_time + kLogMarginS});
  return log;
}

v1::Segment Segmenter::Read(int sequence) const {
  v1::Segment segment;
  segment.set_version(kFormatVersion);
  *segment.mutable_log() = Log(sequence);
  for (const std::size_t index : pieces_[sequence].frames) {
    const ListedFrame& listed = drive_.frame_list.frames[index];
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(listed.time);
    frame.set_camera(listed.camera);
  }
  tbb::parallel_for(0, segment.frames_size(), [&](int frame) {
    const ListedFrame& listed = drive_.frame_list.frames[pieces_[sequence].frames[frame]];
    segment.mutable_frames(frame)->set_image(ReadPicture(drive_.path / listed.file, listed.bytes));
  });
  return segment;
}

std::size_t Segmenter::PictureBytes(int sequence) const {
  std::size_t bytes = 0;
  for (const std::size_t index : pieces_.at(sequence).frames) bytes += drive_.frame_list.frames[index].bytes;
  return bytes;
}

}  // namespace roadweave::drive
