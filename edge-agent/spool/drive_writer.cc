#include "edge-agent/spool/drive_writer.h"

#include <algorithm>
#include <cmath>

#include <fcntl.h>
#include <fmt/chrono.h>

#include "common/base/format_version.h"
#include "common/base/sha256.h"
#include "edge-agent/spool/journal.h"

namespace roadweave::agent {
namespace {

// Fixes from before the first frame help to place it.
constexpr double kLeadInS = 30;
// A segment does not own its end time itself.
constexpr double kJustAfterS = 1e-5;

v1::Segment EndingAt(double time) {
  v1::Segment part;
  part.mutable_log()->set_end_time(time);
  return part;
}

}  // namespace

DriveWriter::DriveWriter(const Spool& spool, v1::Rig rig, const drive::CutOptions& options)
    : spool_(spool), rig_(std::move(rig)), cutter_(options) {}

void DriveWriter::AddFrame(v1::Frame frame, double travelled_m) {
  // The clock is steered, by a millisecond at most.
  const double time = last_frame_time_ = std::max(last_frame_time_, frame.time());
  frame.set_time(time);
  CutIfDue(time, travelled_m);
  const drive::FrameMark mark{time, static_cast<int>(frame.camera()), travelled_m, frame.image().size(),
                              next_frame_id_++};

  // Each frame moves the end, so that the segment is complete wherever it is cut off.
  v1::Segment part = EndingAt(time + kJustAfterS);
  *part.add_frames() = std::move(frame);
  Append(open_.back(), part);
  open_.back().descriptor.StartWriteBack();

  part.clear_log();
  recent_frames_.emplace(mark.id, std::move(part));
  cutter_.Add(mark);
  const std::vector<drive::FrameMark> wanted = cutter_.FramesToRepeat();
  std::erase_if(recent_frames_,
                [&](const auto& kept) { return !std::ranges::count(wanted, kept.first, &drive::FrameMark::id); });
}

void DriveWriter::AddMoment(double time, double travelled_m) {
  CutIfDue(time, travelled_m);
  Append(open_.back(), EndingAt(time + kJustAfterS));
}

void DriveWriter::AddFix(const v1::Fix& fix) {
  if (fix.time() <= last_fix_time_) return;
  v1::Segment part;
  *part.mutable_log()->add_fixes() = fix;
  AddReading(last_fix_time_ = fix.time(), part);
}

void DriveWriter::AddSample(const v1::VehicleSample& sample) {
  if (sample.time() <= last_sample_time_) return;
  v1::Segment part;
  *part.mutable_log()->add_samples() = sample;
  AddReading(last_sample_time_ = sample.time(), part);
}

void DriveWriter::AddReading(double time, const v1::Segment& part) {
  SealThoseEndedBy(time - drive::kLogMarginS);
  for (const OpenSegment& segment : open_) Append(segment, part);

  recent_readings_.emplace_back(time, part);
  double needed_from = time - kLeadInS;
  if (!recent_frames_.empty()) {
    needed_from = std::min(needed_from, recent_frames_.begin()->second.frames(0).time() - drive::kLogMarginS);
  }
  while (recent_readings_.front().first < needed_from) recent_readings_.pop_front();
}

void DriveWriter::CutIfDue(double time, double travelled_m) {
  const bool cut = cutter_.CutAt(time, travelled_m);
  if (cut) {
    Append(open_.back(), EndingAt(time));
    open_.back().descriptor.Sync();
    open_.back().end_time = time;
  }
  if (cut || open_.empty()) Open(time);
  // Should the readings have stopped, the frames must seal the segments.
  SealThoseEndedBy(time - 2 * drive::kLogMarginS);
}

void DriveWriter::Open(double time) {
  if (drive_id_.empty()) {
    drive_id_ = fmt::format("{:%Y%m%d-%H%M%S}-{}", fmt::gmtime(static_cast<std::time_t>(time)), RandomHex(6));
    spool_.BeginDrive(drive_id_);
  }
  const SpoolFile file{drive_id_, next_sequence_, FileKind::kOpen};
  open_.push_back({file, Descriptor(spool_.PathOf(file), O_WRONLY | O_CREAT | O_EXCL)});
  ++next_sequence_;
  SyncFolder(spool_.FolderOf(drive_id_));

  v1::Segment head = EndingAt(time);
  head.set_version(kFormatVersion);
  v1::SegmentLog& log = *head.mutable_log();
  log.set_drive_id(drive_id_);
  log.set_sequence(file.number);
  *log.mutable_rig() = rig_;
  log.set_start_time(time);
  const std::vector<drive::FrameMark> repeated = cutter_.FramesToRepeat();
  const double first_frame_time = repeated.empty() ? time : repeated.front().time;
  const double from = first_frame_time - (file.number == 0 ? kLeadInS : drive::kLogMarginS);
  for (const auto& [reading_time, reading] : recent_readings_) {
    if (reading_time >= from) head.MergeFrom(reading);
  }
  Append(open_.back(), head);
  for (const drive::FrameMark& frame : repeated) Append(open_.back(), recent_frames_.at(frame.id));
}

void DriveWriter::SealThoseEndedBy(double time) {
  for (; !open_.empty() && open_.front().end_time.value_or(HUGE_VAL) <= time; open_.pop_front()) {
    open_.front().descriptor.Sync();
    spool_.Rename(open_.front().file, FileKind::kSealed);
  }
}

void DriveWriter::Append(const OpenSegment& segment, const v1::Segment& part) {
  record_.clear();
  AppendRecord(part, record_);
  segment.descriptor.Write(record_);
  bytes_written_ += record_.size();
}

void DriveWriter::Sync() const {
  if (!open_.empty()) open_.back().descriptor.Sync();
}

void DriveWriter::End() {
  if (open_.empty()) return;
  spool_.EndDrive(drive_id_, next_sequence_);
  SealThoseEndedBy(HUGE_VAL);
}

}  // namespace roadweave::agent
