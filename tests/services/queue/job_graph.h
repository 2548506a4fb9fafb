#pragma once

#include "mapping/findings/stage_version.h"
#include "mapping/tiling/address/tile_id.h"
#include "mapping/tiling/mask/mask.h"
#include "tests/services/queue/queue_fixture.h"

namespace roadweave::queue {

// Plays all the workers, with results that have only what the queue reads.
class JobGraph : public QueueTest {
 protected:
  // Does every job there is, and returns the subjects by kind.
  std::map<std::string, std::vector<std::string>> WorkOff(const std::string& until_kind = "") {
    std::map<std::string, std::vector<std::string>> done;
    while (const auto lease = TakeAny()) {
      if (lease->kind() == until_kind) {
        held = *lease;
        break;
      }
      done[lease->kind()].push_back(lease->subject());
      tasks[lease->kind() + ' ' + lease->subject()] = lease->task();
      EXPECT_EQ(queue.Complete(lease->attempt(), ResultOf(lease->task())), Outcome::kAccepted);
    }
    return done;
  }

  std::optional<v1::Lease> TakeAny() {
    for (const char* pool : {"odometry", "fusion", "reconstruction"}) {
      if (auto lease = Take(pool)) return lease;
    }
    return std::nullopt;
  }

  // A drive of one segment, some days after 1970-01-01.
  auto Visit(const std::string& drive_id, int day) {
    Upload({0}, drive_id);
    database.Run("UPDATE segments SET start_time = $2 WHERE drive_id = $1", drive_id, day * 86400);
    Close(1, drive_id);
    return WorkOff();
  }

  v1::TaskResult ResultOf(const v1::Task& task) {
    v1::TaskResult result;
    if (task.has_odometry()) result.mutable_odometry();
    if (task.has_fusion()) AddPoses(task.fusion(), *result.mutable_fusion());
    if (task.has_strips()) {
      result.mutable_strips()->mutable_sketches()->set_size(7);
      result.mutable_strips()->set_fine(fine);
    }
    if (task.has_revisit()) {
      v1::RevisitResult& found = *result.mutable_revisit();
      for (int i = 0; same_asphalt && i < task.revisit().earlier_size(); ++i) found.add_revisits()->set_offset(i);
    }
    if (task.has_align()) {
      const int ties = task.align().revisits_size();
      // With no ties they stay as a drive of one segment was fused.
      result.mutable_fusion()->add_segments()->set_poses_sha256(ties > 0 ? fmt::format("tied {}", ties) : "1");
    }
    if (task.has_place()) AddSegmentsOverlay(task.place(), *result.mutable_tiles());
    if (task.has_survey() || task.has_move_survey()) result.mutable_survey();
    if (task.has_assess()) result.mutable_assess();
    if (task.has_thin()) result.mutable_strips();
    if (task.has_overview()) AddOverview(task.overview(), *result.mutable_tiles());
    AddReports(task, result);
    return result;
  }

  void AddReports(const v1::Task& task, v1::TaskResult& result) {
    const auto report = [&](const StageVersion& stage, const std::string& kind) {
      v1::StageReport made;
      made.set_stage_version(stage.version);
      *made.mutable_findings() = findings.contains(kind) ? findings.at(kind) : v1::Findings();
      return made;
    };
    if (task.has_odometry()) *result.mutable_report() = report(kOdometryStage, "odometry");
    if (task.has_strips()) *result.mutable_report() = report(kStripsStage, "strips");
    if (task.has_survey()) *result.mutable_report() = report(kSurveyStage, "survey");
    if (task.has_assess()) *result.mutable_report() = report(kAssessmentStage, "assess");
    if (!result.has_fusion()) return;
    for (v1::FusionResult::Segment& segment : *result.mutable_fusion()->mutable_segments()) {
      *segment.mutable_report() = report(kPosesStage, task.has_align() ? "align" : "fusion");
      // They are part of the poses.
      segment.mutable_poses_sha256()->append(segment.report().findings().ShortDebugString());
    }
  }

  // As in real fusion, poses change with the motions that they were found from.
  void AddPoses(const v1::FusionTask& task, v1::FusionResult& result) {
    for (const store::Row& row : database.Run("SELECT DISTINCT sequence FROM segments WHERE motion_blob IS NOT NULL "
                                              "AND sequence >= $1 AND sequence < $2",
                                              task.owned().begin(), task.owned().end())) {
      v1::FusionResult::Segment& segment = *result.add_segments();
      segment.set_sequence(row.Integer("sequence"));
      segment.set_poses_sha256(std::to_string(task.motions_size()));
      *segment.mutable_track() = {road.begin(), road.end()};
    }
  }

  void AddSegmentsOverlay(const v1::PlaceTask& task, v1::TilesResult& result) const {
    if (task.strips().empty()) return;
    v1::StoredTile& overlay = *result.add_tiles();
    tile::ToMessage(road_block, *overlay.mutable_address());
    overlay.set_strips(task.strips());
    overlay.set_mask(tile::EncodeMask({{road_pixel, road_pixel + 1}}));
  }

  // It has its sources' pixels, which are not halved.
  static void AddOverview(const v1::OverviewTask& task, v1::TilesResult& result) {
    if (task.children().empty()) return;
    std::vector<std::uint8_t> details(1000);
    for (const v1::StoredTile& source : task.children()) {
      for (const tile::Run& run : tile::DecodeMask(source.mask()))
        std::fill(&details[run.first], &details[run.end], run.detail);
    }
    v1::StoredTile& overlay = *result.add_tiles();
    *overlay.mutable_address() = task.tile();
    overlay.set_mask(tile::EncodeMask(tile::MaskOf(details)));
  }

  tile::TileId road_block = {tile::kBlockZoom, 5, 7};
  // The one pixel that is seen there.
  int road_pixel = 0;
  // Pairs of longitude and latitude.
  std::vector<double> road = {8, 49, 8, 49.0004};
  bool fine = false;
  bool same_asphalt = true;
  // What the workers report, by kind of task.
  std::map<std::string, v1::Findings> findings;
  v1::Lease held;
  // The last of each, by kind and subject.
  std::map<std::string, v1::Task> tasks;
};

}  // namespace roadweave::queue
