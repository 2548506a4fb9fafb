#include "store/segments.h"

#include <algorithm>
#include <iterator>

#include "store/arrays.h"
#include "store/blob_part.h"

namespace roadweave::store {
namespace {

StoredPoses PosesIn(const Row& row, const std::string& name) {
  return {PartIn(row, name + "_blob", name), row.Text(name + "_sha256")};
}

SegmentRecord SegmentIn(const Row& row) {
  SegmentRecord segment = {.id = {row.Text("drive_id"), static_cast<std::uint32_t>(row.Integer("sequence"))},
                           .cameras = row.Integer("cameras"),
                           .frames = row.Text("blob"),
                           .frames_size = static_cast<std::uint64_t>(row.Integer("size")),
                           .motion = row.Text("motion_blob"),
                           .strips = row.Text("strips_blob"),
                           .sketches = PartIn(row, "strips_blob", "sketches").extent(),
                           .fine = row.Flag("fine"),
                           .thinned = row.Flag("thinned"),
                           .awaits_alignment = row.Flag("awaits_alignment"),
                           .settled = row.Flag("settled"),
                           .unsettles = row.Flag("unsettles"),
                           .survey = row.Text("survey_blob"),
                           .survey_poses = PartIn(row, "survey_poses_blob", "survey_poses")};
  if (row.Has("fused_blob")) segment.fused = PosesIn(row, "fused");
  if (row.Has("poses_blob")) segment.poses = PosesIn(row, "poses");
  return segment;
}

std::vector<SegmentRecord> SegmentsIn(const Rows& rows) {
  std::vector<SegmentRecord> segments;
  std::ranges::transform(rows, std::back_inserter(segments), SegmentIn);
  std::ranges::sort(segments, {}, &SegmentRecord::id);
  return segments;
}

std::optional<std::string> TrackAsText(const v1::FusionResult::Segment& posed) {
  if (posed.track_size() < 4) return std::nullopt;
  std::string text = "SRID=4326;LINESTRING(";
  for (int i = 0; i + 1 < posed.track_size(); i += 2) text += fmt::format("{} {},", posed.track(i), posed.track(i + 1));
  text.back() = ')';
  return text;
}

}  // namespace

std::optional<SegmentRecord> FindSegment(Transaction& sql, const plan::SegmentId& id) {
  const auto row = sql.Find("SELECT * FROM segments WHERE (drive_id, sequence) = ($1, $2)", id.drive_id, id.sequence);
  return row ? std::optional(SegmentIn(*row)) : std::nullopt;
}

std::vector<SegmentRecord> FindSegments(Transaction& sql, const std::string& drive_id, plan::SequenceRange range) {
  return SegmentsIn(sql.Run("SELECT * FROM segments WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3", drive_id,
                            range.begin, range.end));
}

std::vector<SegmentRecord> FindSegments(Transaction& sql, const std::set<plan::SegmentId>& ids) {
  return SegmentsIn(sql.Run(R"(
      SELECT found.* FROM unnest($1::text[], $2::integer[]) AS wanted (drive_id, sequence),
      LATERAL (SELECT * FROM segments WHERE (drive_id, sequence) = (wanted.drive_id, wanted.sequence) LIMIT 1) AS found)",
                            ToArray(ids, &plan::SegmentId::drive_id), ToArray(ids, &plan::SegmentId::sequence)));
}

std::vector<plan::SegmentId> ListSegments(Transaction& sql, const std::string& drive_id) {
  std::vector<plan::SegmentId> ids;
  for (const Row& row : sql.Run("SELECT sequence FROM segments WHERE drive_id = $1 ORDER BY sequence", drive_id)) {
    ids.push_back({drive_id, static_cast<std::uint32_t>(row.Integer("sequence"))});
  }
  return ids;
}

void SetMotion(Transaction& sql, const plan::SegmentId& id, const std::string& blob, std::uint32_t unusable_frames) {
  sql.FindPrepared("UPDATE segments SET motion_blob = $3, unusable_frames = $4 WHERE (drive_id, sequence) = ($1, $2)",
                   id.drive_id, id.sequence, blob, unusable_frames);
}

void SetStrips(Transaction& sql, const plan::SegmentId& id, const std::string& blob, const v1::StripsResult& result) {
  sql.FindPrepared(R"(
      UPDATE segments SET strips_blob = $3, sketches_offset = $4, sketches_size = $5, fine = $6, thinned = false,
                          considered_for_passes = DEFAULT
      WHERE (drive_id, sequence) = ($1, $2))",
                   id.drive_id, id.sequence, blob, result.sketches().offset(), result.sketches().size(), result.fine());
}

void SetLivePoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                  const v1::FusionResult::Segment& posed) {
  sql.FindPrepared(R"(
      UPDATE segments SET (poses_blob, poses_offset, poses_size, poses_sha256, track, sigma_m) = ($3, $4, $5, $6, $7, $8)
      WHERE (drive_id, sequence) = ($1, $2))",
                   drive_id, posed.sequence(), blob, posed.poses().offset(), posed.poses().size(), posed.poses_sha256(),
                   TrackAsText(posed), posed.sigma_m());
}

void SetFusedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                   const v1::FusionResult::Segment& posed) {
  sql.FindPrepared(R"(
      UPDATE segments SET (poses_blob, poses_offset, poses_size, poses_sha256, track, sigma_m) = ($3, $4, $5, $6, $7, $8),
                          (fused_blob, fused_offset, fused_size, fused_sha256) = ($3, $4, $5, $6),
                          poses_final = true, settled = false, unsettles = false
      WHERE (drive_id, sequence) = ($1, $2))",
                   drive_id, posed.sequence(), blob, posed.poses().offset(), posed.poses().size(), posed.poses_sha256(),
                   TrackAsText(posed), posed.sigma_m());
}

void SetAlignedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                     const v1::FusionResult::Segment& posed) {
  sql.FindPrepared(R"(
      UPDATE segments SET (poses_blob, poses_offset, poses_size, poses_sha256) = ($3, $4, $5, $6)
      WHERE (drive_id, sequence) = ($1, $2))",
                   drive_id, posed.sequence(), blob, posed.poses().offset(), posed.poses().size(),
                   posed.poses_sha256());
}

void ReplaceLostFusedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                           const v1::FusionResult::Segment& posed) {
  sql.FindPrepared(R"(
      UPDATE segments SET
        fused_blob = $3, fused_offset = $4,
        poses_blob = CASE poses_blob WHEN fused_blob THEN $3 ELSE poses_blob END,
        poses_offset = CASE poses_blob WHEN fused_blob THEN $4 ELSE poses_offset END,
        survey_poses_blob = CASE survey_poses_blob WHEN fused_blob THEN $3 ELSE survey_poses_blob END,
        survey_poses_offset = CASE survey_poses_blob WHEN fused_blob THEN $4 ELSE survey_poses_offset END
      WHERE (drive_id, sequence) = ($1, $2) AND fused_blob IN (SELECT blob FROM lost_blobs))",
                   drive_id, posed.sequence(), blob, posed.poses().offset());
}

void SetAwaitsAlignment(Transaction& sql, const plan::SegmentId& id, bool awaits) {
  sql.FindPrepared(
      "UPDATE segments SET awaits_alignment = $3 WHERE (drive_id, sequence) = ($1, $2) AND awaits_alignment <> $3",
      id.drive_id, id.sequence, awaits);
}

void DistrustFusedPoses(Transaction& sql, const std::string& drive_id) {
  sql.Run("UPDATE segments SET fused_sha256 = NULL WHERE drive_id = $1", drive_id);
}

void DiscardResults(Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      INSERT INTO garbage (blob)
      SELECT blob FROM blobs_in_use WHERE drive_id = $1 AND kind IN ('motion', 'strips', 'poses', 'revisits', 'survey')
      ON CONFLICT DO NOTHING)",
          drive_id);
}

void ForgetMotions(Transaction& sql, const std::string& drive_id) {
  sql.Run("UPDATE segments SET motion_blob = NULL, unusable_frames = NULL WHERE drive_id = $1", drive_id);
}

void ForgetStrips(Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      UPDATE segments SET strips_blob = NULL, sketches_offset = NULL, sketches_size = NULL, fine = false, thinned = false
      WHERE drive_id = $1)",
          drive_id);
}

void ForgetPoses(Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      UPDATE segments SET
        fused_blob = NULL, fused_offset = NULL, fused_size = NULL, fused_sha256 = NULL,
        poses_blob = NULL, poses_offset = NULL, poses_size = NULL, poses_sha256 = NULL,
        poses_final = false, awaits_alignment = false, settled = false, track = NULL, sigma_m = NULL
      WHERE drive_id = $1)",
          drive_id);
}

}  // namespace roadweave::store
