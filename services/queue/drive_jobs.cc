#include "services/queue/drive_jobs.h"

#include <algorithm>
#include <sstream>

#include "common/telemetry/log.h"
#include "services/queue/correction.h"
#include "services/queue/revisit_jobs.h"
#include "store/jobs.h"
#include "store/stage_reports.h"

namespace roadweave::queue {
namespace {

using store::Row;
using store::Transaction;

// The live track's filter runs in over this many segments before its own, some 400 m.
constexpr std::uint32_t kLiveTrackRunIn = 8;

v1::SequenceRange Range(std::uint32_t begin, std::uint32_t end, std::uint32_t before = 0, std::uint32_t after = 0) {
  v1::SequenceRange range;
  range.set_begin(begin - std::min(begin, before));
  range.set_end(end + after);
  return range;
}

v1::SequenceRange OwnedBy(std::uint32_t window, const WindowLayout& layout) {
  return Range(window * layout.owned, (window + 1) * layout.owned);
}

v1::SequenceRange ReadBy(std::uint32_t window, const WindowLayout& layout) {
  return Range(window * layout.owned, (window + 1) * layout.owned, layout.margin, layout.margin);
}

Row SegmentOf(Transaction& sql, const Job& job) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  return sql
      .Find("SELECT blob, motion_blob, cameras FROM segments WHERE (drive_id, sequence) = ($1, $2)", drive_id, sequence)
      .value();
}

// Two jobs that end at once would each miss the other's result, and neither would queue the window. So whoever looks
// at a drive's windows holds this lock. Returns whether the drive has ended.
bool LockDrive(Transaction& sql, const std::string& drive_id) {
  return sql.Find("SELECT ended FROM drives WHERE id = $1 FOR NO KEY UPDATE", drive_id)->Flag("ended");
}

// Queues a window if no more motions or strips are to be expected for it, and it has some that it was not fused with.
void QueueWindowIfReady(Transaction& sql, const std::string& drive_id, bool drive_ended, std::uint32_t window,
                        const WindowLayout& layout) {
  const v1::SequenceRange owned = OwnedBy(window, layout);
  const v1::SequenceRange read = ReadBy(window, layout);
  const Row count = *sql.Find(R"(
      SELECT count(*) AS arrived, count(motion_blob) + count(strips_blob) AS inputs,
             count(motion_blob) FILTER (WHERE sequence >= $4 AND sequence < $5) AS owned_motions,
             count(*) FILTER (WHERE strips_blob IS NULL AND EXISTS (
               SELECT FROM jobs
               WHERE kind IN ('odometry', 'strips') AND subject = drive_id || '/' || sequence AND state <> 'failed'
             )) AS under_way
      FROM segments WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3)",
                              drive_id, read.begin(), read.end(), owned.begin(), owned.end());
  const bool all_arrived = drive_ended || count.Integer("arrived") == read.end() - read.begin();
  if (!all_arrived || count.Integer("under_way") > 0 || count.Integer("owned_motions") == 0) return;

  const auto has_news = sql.Find(R"(
      INSERT INTO windows (drive_id, number, inputs) VALUES ($1, $2, $3)
      ON CONFLICT (drive_id, number) DO UPDATE SET inputs = $3 WHERE windows.inputs <> $3 RETURNING number)",
                                 drive_id, window, count.Integer("inputs"));
  if (has_news) store::EnqueueForDrive(sql, store::kFusionJob, drive_id, window);
}

void QueueWindowsReading(Transaction& sql, const DriveSubject& segment, bool drive_ended, const WindowLayout& layout) {
  const v1::SequenceRange near = Range(segment.number, segment.number, layout.margin, layout.margin);
  for (std::uint32_t window = near.begin() / layout.owned; window <= near.end() / layout.owned; ++window) {
    QueueWindowIfReady(sql, segment.drive_id, drive_ended, window, layout);
  }
}

void QueueAllWindows(Transaction& sql, const std::string& drive_id, bool drive_ended, const WindowLayout& layout) {
  for (const Row& window :
       sql.Run("SELECT DISTINCT sequence / $2 AS number FROM segments WHERE drive_id = $1 ORDER BY 1", drive_id,
               layout.owned)) {
    QueueWindowIfReady(sql, drive_id, drive_ended, window.Integer("number"), layout);
  }
}

void AddMotions(Transaction& sql, const std::string& drive_id, v1::FusionTask& task) {
  const auto found = sql.FindPrepared(R"(
      SELECT string_agg(motion_blob, ' ' ORDER BY sequence) AS keys FROM segments
      WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3)",
                                      drive_id, task.read().begin(), task.read().end());
  std::istringstream keys(found->Text("keys"));
  for (std::string key; keys >> key;) task.add_motions(key);
}

void AddSketches(Transaction& sql, const std::string& drive_id, v1::FusionTask& task) {
  const store::Rows rows = sql.Run(R"(
      SELECT strips_blob, sketches_offset, sketches_size FROM segments
      WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3 AND sketches_size > 0 ORDER BY sequence)",
                                   drive_id, task.read().begin(), task.read().end());
  for (const Row& row : rows) *task.add_sketches() = PartOf(row, "strips_blob", "sketches");
}

}  // namespace

bool HasCameras(Transaction& sql, const Job& job) { return SegmentOf(sql, job).Integer("cameras") > 0; }

v1::OdometryTask DescribeOdometry(Transaction& sql, const Job& job) {
  v1::OdometryTask task;
  task.set_segment(SegmentOf(sql, job).Text("blob"));
  *task.mutable_correction() = CorrectionOf(sql, DriveSubjectOf(job));
  return task;
}

void RecordOdometry(Transaction& sql, const Job& job, const v1::OdometryResult& result, const WindowLayout& layout) {
  const DriveSubject segment = DriveSubjectOf(job);
  const bool drive_ended = LockDrive(sql, segment.drive_id);
  const Row row = *sql.Find(
      "UPDATE segments SET motion_blob = $3, unusable_frames = $4 WHERE (drive_id, sequence) = ($1, $2) RETURNING "
      "cameras",
      segment.drive_id, segment.number, job.output, result.unusable_frames());
  CorrectTimes(sql, segment);
  if (row.Integer("cameras") > 0) store::EnqueueForDrive(sql, store::kStripsJob, segment.drive_id, segment.number);
  if (!drive_ended) store::EnqueueForDrive(sql, store::kLiveTrackJob, segment.drive_id, segment.number);
  QueueWindowsReading(sql, segment, drive_ended, layout);
}

void GiveUpSegment(Transaction& sql, const Job& job, const WindowLayout& layout) {
  const DriveSubject segment = DriveSubjectOf(job);
  QueueWindowsReading(sql, segment, LockDrive(sql, segment.drive_id), layout);
}

v1::FusionTask DescribeFusion(Transaction& sql, const Job& job, const WindowLayout& layout) {
  const auto [drive_id, window] = DriveSubjectOf(job);
  v1::FusionTask task;
  task.set_window(window);
  *task.mutable_owned() = OwnedBy(window, layout);
  *task.mutable_read() = ReadBy(window, layout);
  AddMotions(sql, drive_id, task);
  AddSketches(sql, drive_id, task);
  return task;
}

v1::FusionTask DescribeLiveTrack(Transaction& sql, const Job& job) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  v1::FusionTask task;
  task.set_provisional(true);
  *task.mutable_owned() = Range(sequence, sequence + 1);
  *task.mutable_read() = Range(sequence, sequence + 1, kLiveTrackRunIn);
  AddMotions(sql, drive_id, task);
  return task;
}

v1::StripsTask DescribeStrips(Transaction& sql, const Job& job) {
  const Row segment = SegmentOf(sql, job);
  v1::StripsTask task;
  task.set_segment(segment.Text("blob"));
  task.set_motion(segment.Text("motion_blob"));
  *task.mutable_correction() = CorrectionOf(sql, DriveSubjectOf(job));
  return task;
}

void RecordStrips(Transaction& sql, const Job& job, const v1::StripsResult& result, const Layout& layout) {
  const DriveSubject segment = DriveSubjectOf(job);
  const bool drive_ended = LockDrive(sql, segment.drive_id);
  const Row row = *sql.Find(R"(UPDATE segments SET strips_blob = $3, sketches_offset = $4, sketches_size = $5, fine = $6
                               WHERE (drive_id, sequence) = ($1, $2) RETURNING poses_final)",
                            segment.drive_id, segment.number, job.output, result.sketches().offset(),
                            result.sketches().size(), result.fine());
  if (row.Flag("poses_final")) {
    store::EnqueueForDrive(sql, store::kPlaceJob, segment.drive_id, segment.number);
    QueueRevisits(sql, segment, job, layout.revisits);
  }
  QueueWindowsReading(sql, segment, drive_ended, layout.windows);
}

void FuseAgain(Transaction& sql, const std::string& drive_id, const WindowLayout& layout) {
  const bool drive_ended = LockDrive(sql, drive_id);
  sql.Run("DELETE FROM windows WHERE drive_id = $1", drive_id);
  if (std::ranges::any_of(store::ListOutdatedDrives(sql, drive_id), &store::OutdatedDrive::needs_fusion)) {
    // Poses that come out as before will then be taken for new.
    sql.Run("UPDATE segments SET fused_sha256 = NULL WHERE drive_id = $1", drive_id);
  }
  QueueAllWindows(sql, drive_id, drive_ended, layout);
}

bool EndOneDrive(Transaction& sql, std::chrono::duration<double> idle_time, const WindowLayout& layout) {
  const auto drive = sql.Find(R"(
      UPDATE drives SET ended = true WHERE id = (
        SELECT id FROM drives
        WHERE NOT ended AND (segments = sequence_end AND segments >= stated_segments
                             OR heard_at <= now() - make_interval(secs => $1))
        LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
      RETURNING id, segments)",
                              idle_time.count());
  if (!drive) return false;
  const std::string drive_id = drive->Text("id");
  QueueAllWindows(sql, drive_id, true, layout);
  logging::Info("drive ended", {{"drive", drive_id}, {"segments", drive->Integer("segments")}});
  return true;
}

}  // namespace roadweave::queue
