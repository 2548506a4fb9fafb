#include "services/queue/poses.h"

#include <set>

#include "services/queue/revisit_jobs.h"
#include "store/jobs.h"

namespace roadweave::queue {
namespace {

using Posed = v1::FusionResult::Segment;

std::optional<std::string> TrackAsText(const Posed& segment) {
  if (segment.track_size() < 4) return std::nullopt;
  std::string text = "SRID=4326;LINESTRING(";
  for (int i = 0; i + 1 < segment.track_size(); i += 2)
    text += fmt::format("{} {},", segment.track(i), segment.track(i + 1));
  text.back() = ')';
  return text;
}

// `columns` is "poses" or "fused".
void PointTo(store::Transaction& sql, std::string_view columns, const Job& job, const Posed& segment) {
  sql.Run(fmt::format(R"(UPDATE segments SET ({0}_blob, {0}_offset, {0}_size, {0}_sha256) = ($3, $4, $5, $6)
                         WHERE (drive_id, sequence) = ($1, $2))",
                      columns),
          DriveSubjectOf(job).drive_id, segment.sequence(), job.output, segment.poses().offset(),
          segment.poses().size(), segment.poses_sha256());
}

// The track stays the fused one, so that which passes are compared does not depend on what was aligned before.
void SetTrack(store::Transaction& sql, const std::string& drive_id, const Posed& segment, bool is_final) {
  sql.Run("UPDATE segments SET poses_final = $3, track = $4, sigma_m = $5 WHERE (drive_id, sequence) = ($1, $2)",
          drive_id, segment.sequence(), is_final, TrackAsText(segment), segment.sigma_m());
}

// The segments that share a blob of poses are all of one window.
void DiscardIfUnused(store::Transaction& sql, const std::string& blob, const DriveSubject& segment,
                     const WindowLayout& layout) {
  const std::uint32_t first = segment.number / layout.owned * layout.owned;
  const auto user = sql.Find(R"(SELECT FROM segments WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3
                                AND $4 IN (poses_blob, fused_blob) LIMIT 1)",
                             segment.drive_id, first, first + layout.owned, blob);
  if (!user) store::Discard(sql, blob);
}

}  // namespace

void RecordPoses(store::Transaction& sql, const Job& job, const v1::FusionResult& result, const Layout& layout) {
  if (result.segments().empty()) return;
  const std::string drive_id = DriveSubjectOf(job).drive_id;
  const bool is_live = job.kind == store::kLiveTrackJob.name;
  const bool is_fusion = job.kind == store::kFusionJob.name;
  std::set<std::string> blobs = {job.output};
  std::vector<std::uint32_t> fused_anew;
  for (const Posed& segment : result.segments()) {
    const store::Row old =
        sql.Find(R"(SELECT poses_blob, poses_sha256, poses_final, fused_blob, fused_sha256, strips_blob
                                       FROM segments WHERE (drive_id, sequence) = ($1, $2) FOR NO KEY UPDATE)",
                 drive_id, segment.sequence())
            .value();
    const bool is_final = old.Flag("poses_final");
    const bool is_known = is_final && old.Text(is_fusion ? "fused_sha256" : "poses_sha256") == segment.poses_sha256();
    if (is_known || (is_final && is_live)) continue;

    blobs.insert({old.Text("poses_blob"), old.Text("fused_blob")});
    PointTo(sql, "poses", job, segment);
    if (!is_live) RecordReport(sql, job, kPosesStage, segment.sequence(), segment.report());
    if (is_live || is_fusion) SetTrack(sql, drive_id, segment, is_fusion);
    if (is_fusion) {
      PointTo(sql, "fused", job, segment);
      fused_anew.push_back(segment.sequence());
    }
    if (!is_live && old.Has("strips_blob")) {
      store::Enqueue(sql, store::kPlaceJob, fmt::format("{}/{}", drive_id, segment.sequence()), job.drive_ids);
    }
  }
  blobs.erase("");
  for (const std::string& blob : blobs)
    DiscardIfUnused(sql, blob, {drive_id, result.segments(0).sequence()}, layout.windows);

  for (const std::uint32_t sequence : fused_anew) QueueRevisits(sql, {drive_id, sequence}, job, layout.revisits);
  if (!fused_anew.empty()) QueueAlignmentIfTied(sql, job, layout);
}

}  // namespace roadweave::queue
