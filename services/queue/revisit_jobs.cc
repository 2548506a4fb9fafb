#include "services/queue/revisit_jobs.h"

#include "store/jobs.h"

namespace roadweave::queue {
namespace {

// Joins segment ($1, $2), as `own`, to each `other` of another pass within $3 metres.
constexpr std::string_view kBeside = R"(
    segments AS own JOIN segments AS other ON is_near(other.track, own.track, $3)
    WHERE (own.drive_id, own.sequence) = ($1, $2) AND own.fine AND other.fine AND other.poses_final
      AND (other.drive_id <> own.drive_id OR abs(other.sequence - own.sequence) > 1))";
constexpr std::string_view kOtherIsEarlier =
    "(other.start_time, other.drive_id, other.sequence) < (own.start_time, own.drive_id, own.sequence)";

// Names as `around` the fused segments within $4 metres of those of drive $1 from $2 up to $3.
constexpr std::string_view kWithAround = R"(
    WITH around AS (
      SELECT DISTINCT other.drive_id, other.sequence
      FROM segments AS own JOIN segments AS other ON is_near(other.track, own.track, $4)
      WHERE own.drive_id = $1 AND own.sequence >= $2 AND own.sequence < $3 AND other.poses_final AND other.cameras > 0))";

struct Stretch {
  std::string drive_id;
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
};

Stretch WindowOf(const Job& job, const WindowLayout& layout) {
  const auto [drive_id, window] = DriveSubjectOf(job);
  return {drive_id, window * layout.owned, (window + 1) * layout.owned};
}

store::Rows SelectAround(store::Transaction& sql, const Stretch& stretch, const Layout& layout,
                         std::string_view query) {
  return sql.Run(fmt::format("{} {}", kWithAround, query), stretch.drive_id, stretch.begin, stretch.end,
                 layout.revisits.align_reach_m);
}

// The drive that caused it waits for the work too.
void QueueFor(store::Transaction& sql, const store::JobKind& kind, const store::Row& subject, const Job& cause) {
  const std::string drive_id = subject.Text("drive_id");
  store::Enqueue(sql, kind, fmt::format("{}/{}", drive_id, subject.Integer("number")),
                 fmt::format("{},{}", drive_id, cause.drive_ids));
}

void QueueAlignment(store::Transaction& sql, const Stretch& changed, const Job& cause, const Layout& layout) {
  const std::string windows =
      fmt::format("SELECT DISTINCT drive_id, sequence / {} AS number FROM around ORDER BY 1, 2", layout.windows.owned);
  for (const store::Row& window : SelectAround(sql, changed, layout, windows))
    QueueFor(sql, store::kAlignJob, window, cause);
}

// Two neighbours that are recorded at once would each miss the other. So whoever looks for one holds this lock.
void LockNeighbours(store::Transaction& sql) {
  sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave revisits'))");
}

v1::PlaceTask AsFused(const store::Row& segment) {
  v1::PlaceTask task;
  task.set_strips(segment.Text("strips_blob"));
  *task.mutable_poses() = PartOf(segment, "fused_blob", "fused");
  return task;
}

}  // namespace

void QueueRevisits(store::Transaction& sql, const DriveSubject& segment, const Job& cause,
                   const RevisitLayout& layout) {
  if (layout.passes == 0) return;
  LockNeighbours(sql);
  const store::Rows stale = sql.Run(fmt::format(R"(
      SELECT other.drive_id, other.sequence AS number FROM {0} AND NOT {1}
      UNION SELECT own.drive_id, own.sequence FROM {0} AND {1}
      UNION SELECT drive_id, sequence FROM revisits WHERE (drive_id, sequence) = ($1, $2)
      ORDER BY 1, 2)",
                                                kBeside, kOtherIsEarlier),
                                    segment.drive_id, segment.number, layout.search_m);
  for (const store::Row& row : stale) QueueFor(sql, store::kRevisitJob, row, cause);
}

v1::RevisitTask DescribeRevisit(store::Transaction& sql, const Job& job, const RevisitLayout& layout) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  v1::RevisitTask task;
  *task.mutable_segment() =
      AsFused(sql.Find("SELECT * FROM segments WHERE (drive_id, sequence) = ($1, $2)", drive_id, sequence).value());
  // A pass is a run of one drive's segments, along which `pass` is constant.
  const store::Rows earlier = sql.Run(fmt::format(R"(
      WITH beside AS (
        SELECT other.*, other.sequence - row_number() OVER (PARTITION BY other.drive_id ORDER BY other.sequence) AS pass
        FROM {} AND {}),
      latest AS (SELECT drive_id, pass FROM beside GROUP BY 1, 2 ORDER BY max(start_time) DESC, 1, 2 LIMIT $4)
      SELECT strips_blob, fused_blob, fused_offset, fused_size FROM beside JOIN latest USING (drive_id, pass)
      ORDER BY start_time DESC, drive_id, sequence)",
                                                  kBeside, kOtherIsEarlier),
                                      drive_id, sequence, layout.search_m, layout.passes);
  for (const store::Row& row : earlier) *task.add_earlier() = AsFused(row);
  return task;
}

void RecordRevisit(store::Transaction& sql, const Job& job, const v1::RevisitResult& result, const Layout& layout) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  const auto old =
      sql.Find("DELETE FROM revisits WHERE (drive_id, sequence) = ($1, $2) RETURNING blob", drive_id, sequence);
  if (old) store::Discard(sql, old->Text("blob"));
  for (const v1::Extent& spots : result.revisits()) {
    sql.Run("INSERT INTO revisits VALUES ($1, $2, $3, $4, $5)", drive_id, sequence, job.output, spots.offset(),
            spots.size());
  }
  if (!old && result.revisits().empty()) return;
  LockNeighbours(sql);
  QueueAlignment(sql, {drive_id, sequence, sequence + 1}, job, layout);
}

void QueueAlignmentIfTied(store::Transaction& sql, const Job& fusion, const Layout& layout) {
  if (layout.revisits.passes == 0) return;
  const Stretch window = WindowOf(fusion, layout.windows);
  if (SelectAround(sql, window, layout, "SELECT FROM around JOIN revisits USING (drive_id, sequence) LIMIT 1").empty())
    return;
  QueueAlignment(sql, window, fusion, layout);
}

void Untie(store::Transaction& sql, const std::string& drive_id, const Job& cause, const Layout& layout) {
  // A tie is kept with the later of its two segments.
  for (const store::Row& own :
       sql.Run("SELECT sequence FROM segments WHERE drive_id = $1 AND fine AND poses_final", drive_id)) {
    QueueRevisits(sql, {drive_id, static_cast<std::uint32_t>(own.Integer("sequence"))}, cause, layout.revisits);
  }
  for (const store::Row& window : sql.Run(R"(
      WITH ties AS (DELETE FROM revisits WHERE drive_id = $1 RETURNING sequence, blob),
           discarded AS (INSERT INTO garbage (blob) SELECT blob FROM ties ON CONFLICT DO NOTHING)
      SELECT DISTINCT sequence / $2 * $2 AS first FROM ties)",
                                          drive_id, layout.windows.owned)) {
    const auto first = static_cast<std::uint32_t>(window.Integer("first"));
    QueueAlignment(sql, {drive_id, first, first + layout.windows.owned}, cause, layout);
  }
}

v1::AlignTask DescribeAlign(store::Transaction& sql, const Job& job, const Layout& layout) {
  const Stretch window = WindowOf(job, layout.windows);
  v1::AlignTask task;
  for (const store::Row& row : SelectAround(sql, window, layout, R"(
      SELECT fused_blob, fused_offset, fused_size, drive_id = $1 AND sequence >= $2 AND sequence < $3 AS wanted
      FROM around JOIN segments USING (drive_id, sequence) ORDER BY drive_id, sequence)")) {
    const v1::BlobPart& poses = *task.add_around() = PartOf(row, "fused_blob", "fused");
    if (row.Flag("wanted")) *task.add_wanted() = poses;
  }
  for (const store::Row& row : SelectAround(sql, window, layout, R"(
      SELECT * FROM around JOIN revisits USING (drive_id, sequence) ORDER BY drive_id, sequence, spots_offset)")) {
    *task.add_revisits() = PartOf(row, "blob", "spots");
  }
  return task;
}

}  // namespace roadweave::queue
