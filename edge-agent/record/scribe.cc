#include "edge-agent/record/scribe.h"

#include "common/telemetry/log.h"
#include "edge-agent/spool/recovery.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {

Scribe::Scribe(const Spool& spool, const Config& config)
    : spool_(spool),
      config_(config),
      quota_(spool, config.spool),
      counts_(spool.ReadStatus().value_or(v1::RecorderStatus())) {
  Recover();
}

void Scribe::Recover() {
  try {
    if (const int saved = RecoverOpenSegments(spool_)) logging::Info("segments recovered", {{"count", saved}});
  } catch (const std::system_error& error) {
    disk_error_ = error.what();
  }
}

void Scribe::Attempt(const std::function<void()>& writing) {
  try {
    writing();
  } catch (const std::system_error& error) {
    disk_error_ = error.what();
    quota_.Refused(Uptime());
    drive_.reset();
    Recover();
  }
}

void Scribe::Write(Entry entry) {
  // A free-running camera's last frame may be taken just after recording has stopped.
  if (entry.stint < stint_) return;
  if (entry.stint > stint_) EndDrive();
  stint_ = entry.stint;

  const auto* frame = std::get_if<v1::Frame>(&entry.content);
  const bool is_frame = frame != nullptr;
  const bool has_picture = is_frame && !frame->image().empty();
  bool written = false;
  Attempt([&] {
    if (!quota_.HasRoom(Uptime())) {
      EndDrive();
      return;
    }
    WriteToDrive(entry);
    written = true;
  });
  if (!is_frame) return;
  if (!written) {
    counts_.set_frames_dropped(counts_.frames_dropped() + 1);
  } else if (has_picture) {
    counts_.set_frames_recorded(counts_.frames_recorded() + 1);
  } else {
    counts_.set_frames_missed(counts_.frames_missed() + 1);
  }
}

void Scribe::WriteToDrive(Entry& entry) {
  // The uploader holds a segment in memory.
  constexpr drive::CutOptions kCut{.max_bytes = std::size_t{64} << 20};
  if (!drive_) drive_ = std::make_unique<DriveWriter>(spool_, config_.rig, kCut);
  const std::uint64_t bytes_before = drive_->bytes_written();
  if (auto* frame = std::get_if<v1::Frame>(&entry.content)) drive_->AddFrame(std::move(*frame), entry.travelled_m);
  if (const auto* sample = std::get_if<v1::VehicleSample>(&entry.content)) drive_->AddSample(*sample);
  if (const auto* fix = std::get_if<v1::Fix>(&entry.content)) {
    drive_->AddFix(*fix);
    if (config_.rig.cameras().empty() && entry.recording) drive_->AddMoment(fix->time(), entry.travelled_m);
  }
  quota_.Spend(drive_->bytes_written() - bytes_before);
  if (drive_->bytes_written() > bytes_before) disk_error_.clear();
  if (bytes_before == 0 && drive_->bytes_written() > 0) logging::Info("drive started", {{"drive", drive_->drive_id()}});
}

void Scribe::Tend() {
  constexpr double kSyncS = 1;
  if (!drive_ || Uptime() < synced_uptime_ + kSyncS) return;
  synced_uptime_ = Uptime();
  Attempt([&] { drive_->Sync(); });
}

void Scribe::EndDrive() {
  if (!drive_) return;
  if (!drive_->drive_id().empty()) logging::Info("drive ended", {{"drive", drive_->drive_id()}});
  Attempt([&] { drive_->End(); });
  drive_.reset();
}

v1::RecorderStatus Scribe::Counts() const {
  v1::RecorderStatus counts;
  counts.set_frames_recorded(counts_.frames_recorded());
  counts.set_frames_missed(counts_.frames_missed());
  counts.set_frames_dropped(counts_.frames_dropped());
  counts.set_segments_dropped(counts_.segments_dropped() + quota_.segments_deleted());
  return counts;
}

std::string Scribe::problem() const {
  if (!disk_error_.empty()) return disk_error_ + "; new frames are dropped until the disk takes them again";
  return quota_.full() ? "it is full; new frames are dropped until uploads make room" : "";
}

}  // namespace roadweave::agent
