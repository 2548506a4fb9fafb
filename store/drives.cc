#include "store/drives.h"

#include <algorithm>

#include "mapping/findings/findings.h"
#include "mapping/findings/stage_version.h"
#include "store/arrays.h"
#include "store/bytea.h"
#include "store/losses.h"

namespace roadweave::store {
namespace {

constexpr std::size_t kLongestDriveId = 100;

// Each condition may be left open.
Rows SelectSummaries(Database& database, const std::optional<std::string>& id, std::optional<std::int64_t> before,
                     int limit, const Period& period) {
  return database.Run(R"(
      WITH drive AS (
        SELECT * FROM drives
        WHERE ($1::text IS NULL OR id = $1) AND ($2::bigint IS NULL OR number < $2)
          AND ($4::float8 IS NULL OR EXISTS (SELECT FROM segments WHERE drive_id = id AND end_time >= $4))
          AND ($5::float8 IS NULL OR EXISTS (SELECT FROM segments WHERE drive_id = id AND start_time <= $5))
        ORDER BY number DESC LIMIT $3)
      SELECT drive.*, accounts.name AS sender, content.*, work.*,
             greatest(stated_segments, sequence_end) - segments AS missing_segments,
             (SELECT string_agg(findings, '' ORDER BY stage, number) FROM stage_reports WHERE drive_id = drive.id) AS findings,
             EXISTS (SELECT FROM stage_reports JOIN unnest($6::text[], $7::integer[]) AS release (stage, latest) USING (stage)
                     WHERE drive_id = drive.id AND version < latest) AS outdated,
             ST_XMin(box) AS west, ST_YMin(box) AS south, ST_XMax(box) AS east, ST_YMax(box) AS north
      FROM drive JOIN accounts ON accounts.id = account_id,
      LATERAL (SELECT sum(frames) AS frames, sum(unusable_frames) AS unusable_frames, min(start_time) AS start_time,
                      max(end_time) AS end_time, ST_Extent(track) AS box, sum(ST_Length(track::geography)) AS length_m,
                      count(*) FILTER (WHERE poses_final) AS placed_segments, max(sigma_m) AS sigma_m
               FROM segments WHERE drive_id = drive.id) AS content,
      LATERAL (SELECT count(*) FILTER (WHERE state <> 'failed') +
                      (SELECT count(repair_step) FROM held_jobs WHERE drive_id = drive.id) AS jobs_left,
                      (array_agg(error ORDER BY id) FILTER (WHERE state = 'failed'))[1] AS problem
               FROM jobs WHERE drive_ids @> ARRAY[drive.id]) AS work
      ORDER BY number DESC)",
                      id, before, limit, period.from, period.to, ToArray(kStageVersions, &StageVersion::stage),
                      ToArray(kStageVersions, &StageVersion::version));
}

std::string StateOf(const Row& row) {
  if (!row.Flag("ended")) return "receiving";
  if (row.Integer("jobs_left") > 0) return "processing";
  if (row.Has("problem")) return "failed";
  return row.Flag("deleted") ? "processing" : "done";
}

v1::Findings FindingsIn(const Row& row) {
  v1::Findings findings;
  if (row.Has("findings") && !findings.ParseFromString(BytesIn(row, "findings"))) {
    throw std::runtime_error(fmt::format("the stored findings of drive {} are damaged", row.Text("id")));
  }
  return findings;
}

DriveSummary ToSummary(const Row& row) {
  const v1::Findings findings = FindingsIn(row);
  DriveSummary drive = {.id = row.Text("id"),
                        .name = row.Text("name"),
                        .number = row.Integer("number"),
                        .account_id = row.Integer("account_id"),
                        .sender = row.Text("sender"),
                        .state = StateOf(row),
                        .jobs_left = row.Integer("jobs_left"),
                        .problem = row.Text("problem"),
                        .segments = row.Integer("segments"),
                        .missing_segments = row.Integer("missing_segments"),
                        .placed_segments = row.Integer("placed_segments"),
                        .frames = row.Integer("frames"),
                        .unusable_frames = row.Integer("unusable_frames"),
                        .length_m = row.Real("length_m"),
                        .warnings = WarningsOf(findings),
                        .unmapped = IsUnmapped(findings),
                        .outdated = row.Flag("outdated")};
  if (drive.state == "done" && drive.segments == 0) {
    drive.state = "failed";
    drive.problem = "none of its segments has arrived whole and valid";
  } else if (drive.state == "done" && drive.frames > 0 && drive.unusable_frames >= drive.frames) {
    drive.state = "failed";
    drive.problem =
        "none of its frames can be used: they are missing, damaged or not of the rig's size, which "
        "`roadweave reprocess --rig` corrects";
  }
  if (row.Has("start_time")) drive.start_time = row.Real("start_time");
  if (row.Has("end_time")) drive.end_time = row.Real("end_time");
  if (row.Has("sigma_m")) drive.sigma_m = row.Real("sigma_m");
  if (row.Has("box")) drive.bounds = {row.Real("west"), row.Real("south"), row.Real("east"), row.Real("north")};
  return drive;
}

std::vector<DriveSummary> ToSummaries(Database& database, const Rows& rows) {
  std::vector<DriveSummary> drives;
  std::ranges::transform(rows, std::back_inserter(drives), ToSummary);
  std::vector<std::string> ids;
  std::ranges::transform(drives, std::back_inserter(ids), &DriveSummary::id);
  const std::map<std::string, std::string> losses = WarnOfLosses(database, ids);
  for (DriveSummary& drive : drives) {
    // First, since `status` shows only so many.
    if (losses.contains(drive.id)) drive.warnings.insert(drive.warnings.begin(), losses.at(drive.id));
  }
  return drives;
}

}  // namespace

bool IsDriveId(std::string_view id) {
  const auto is_allowed = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' || c == '_' ||
           c == '.';
  };
  return !id.empty() && id.size() <= kLongestDriveId && id.front() != '.' && std::ranges::all_of(id, is_allowed);
}

std::optional<DriveSummary> FindDrive(Database& database, const std::string& id) {
  if (!IsDriveId(id)) return std::nullopt;
  const Rows rows = SelectSummaries(database, id, std::nullopt, 1, {});
  if (rows.empty()) return std::nullopt;
  return ToSummaries(database, rows).front();
}

std::vector<DriveSummary> ListDrives(Database& database, std::optional<std::int64_t> before, int limit,
                                     const Period& period) {
  return ToSummaries(database, SelectSummaries(database, std::nullopt, before, limit, period));
}

}  // namespace roadweave::store
