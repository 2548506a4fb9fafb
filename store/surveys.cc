#include "store/surveys.h"

#include "store/jobs.h"

namespace roadweave::store {

void SetMadeSurvey(Transaction& sql, const plan::SegmentId& id, const std::string& blob, const v1::BlobPart& poses) {
  const auto old =
      sql.FindPrepared(R"(
      UPDATE segments SET (survey_blob, survey_poses_blob, survey_poses_offset, survey_poses_size) =
                          (nullif($3, ''), nullif($4, ''), $5, $6)
      FROM segments AS before WHERE (segments.drive_id, segments.sequence, before.drive_id, before.sequence) = ($1, $2, $1, $2)
      RETURNING before.survey_blob, before.survey_poses_blob)",
                       id.drive_id, id.sequence, blob, poses.key(), poses.extent().offset(), poses.extent().size());
  if (!old) return;
  DiscardIfUnused(sql, old->Text("survey_blob"));
  DiscardIfUnused(sql, old->Text("survey_poses_blob"));
}

void SetPlacedSurvey(Transaction& sql, const plan::SegmentId& id, const std::string& blob) {
  const auto old = sql.FindPrepared("DELETE FROM surveys WHERE (drive_id, sequence) = ($1, $2) RETURNING blob",
                                    id.drive_id, id.sequence);
  sql.FindPrepared("INSERT INTO surveys (drive_id, sequence, blob) VALUES ($1, $2, $3)", id.drive_id, id.sequence,
                   blob);
  if (old) DiscardIfUnused(sql, old->Text("blob"));
}

std::vector<std::string> FindPlacedSurveys(Transaction& sql, const std::string& drive_id, plan::SequenceRange range) {
  std::vector<std::string> blobs;
  for (const Row& row :
       sql.Run("SELECT blob FROM surveys WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3 ORDER BY sequence",
               drive_id, range.begin, range.end)) {
    blobs.push_back(row.Text("blob"));
  }
  return blobs;
}

void ForgetSurveys(Transaction& sql, const std::string& drive_id) {
  sql.Run("DELETE FROM surveys WHERE drive_id = $1", drive_id);
  sql.Run(R"(
      UPDATE segments SET survey_blob = NULL, survey_poses_blob = NULL, survey_poses_offset = NULL, survey_poses_size = NULL
      WHERE drive_id = $1)",
          drive_id);
}

}  // namespace roadweave::store
