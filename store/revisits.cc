#include "store/revisits.h"

#include "store/arrays.h"
#include "store/blob_part.h"

namespace roadweave::store {
namespace {

std::string DrivesOf(const auto& segments) { return ToArray(segments, &plan::SegmentId::drive_id); }
std::string SequencesOf(const auto& segments) { return ToArray(segments, &plan::SegmentId::sequence); }

void DropTies(Transaction& sql, const plan::SegmentId& own) {
  sql.FindPrepared(R"(
      WITH dropped AS (DELETE FROM revisits WHERE (drive_id, sequence) = ($1, $2) RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM dropped ON CONFLICT DO NOTHING)",
                   own.drive_id, own.sequence);
}

}  // namespace

void SetComparisons(Transaction& sql, const plan::SegmentId& own, const std::vector<plan::SegmentId>& others) {
  sql.FindPrepared("DELETE FROM comparisons WHERE (drive_id, sequence) = ($1, $2)", own.drive_id, own.sequence);
  if (others.empty()) return;
  sql.FindPrepared("INSERT INTO comparisons SELECT $1::text, $2::integer, * FROM unnest($3::text[], $4::integer[])",
                   own.drive_id, own.sequence, DrivesOf(others), SequencesOf(others));
}

std::vector<plan::Comparison> FindComparisons(Transaction& sql, const std::set<plan::SegmentId>& segments) {
  std::vector<plan::Comparison> comparisons;
  for (const Row& row : sql.Run(R"(
      SELECT DISTINCT found.* FROM unnest($1::text[], $2::integer[]) AS wanted (drive_id, sequence), LATERAL (
        SELECT * FROM comparisons WHERE (drive_id, sequence) = (wanted.drive_id, wanted.sequence)
        UNION ALL SELECT * FROM comparisons WHERE (other_drive_id, other_sequence) = (wanted.drive_id, wanted.sequence)
        OFFSET 0) AS found)",
                                DrivesOf(segments), SequencesOf(segments))) {
    comparisons.push_back({{row.Text("drive_id"), static_cast<std::uint32_t>(row.Integer("sequence"))},
                           {row.Text("other_drive_id"), static_cast<std::uint32_t>(row.Integer("other_sequence"))}});
  }
  return comparisons;
}

void SetTies(Transaction& sql, const plan::SegmentId& own, const std::string& blob, const v1::RevisitResult& result) {
  DropTies(sql, own);
  for (const v1::Extent& spots : result.revisits()) {
    sql.FindPrepared(
        "INSERT INTO revisits (drive_id, sequence, blob, spots_offset, spots_size) VALUES ($1, $2, $3, $4, $5)",
        own.drive_id, own.sequence, blob, spots.offset(), spots.size());
  }
}

std::vector<v1::BlobPart> FindTies(Transaction& sql, const std::set<plan::SegmentId>& segments) {
  std::vector<v1::BlobPart> ties;
  for (const Row& row : sql.Run(R"(
      SELECT found.* FROM unnest($1::text[], $2::integer[]) AS wanted (drive_id, sequence), LATERAL (
        SELECT blob, spots_offset, spots_size FROM revisits
        WHERE (drive_id, sequence) = (wanted.drive_id, wanted.sequence) ORDER BY spots_offset) AS found)",
                                DrivesOf(segments), SequencesOf(segments))) {
    ties.push_back(PartIn(row, "blob", "spots"));
  }
  return ties;
}

std::set<plan::SegmentId> ForgetTiesWith(Transaction& sql, const std::vector<plan::SegmentId>& segments) {
  const std::set<plan::SegmentId> changed(segments.begin(), segments.end());
  std::set<plan::SegmentId> compared;
  for (const plan::Comparison& comparison : FindComparisons(sql, changed)) compared.insert(comparison.own);
  for (const plan::SegmentId& segment : compared) {
    SetComparisons(sql, segment, {});
    DropTies(sql, segment);
  }
  std::erase_if(compared, [&](const plan::SegmentId& segment) { return changed.contains(segment); });
  return compared;
}

}  // namespace roadweave::store
