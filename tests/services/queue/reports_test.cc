#include "mapping/findings/stage_version.h"
#include "services/ingestion/administration.h"
#include "services/ingestion/revision.h"
#include "tests/services/queue/job_graph.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;
using testing::StartsWith;

class Reports : public JobGraph {
 protected:
  void MakeOutdated(const std::string& drive_id, const StageVersion& stage) {
    database.Run("UPDATE stage_reports SET version = version - 1 WHERE (drive_id, stage) = ($1, $2)", drive_id,
                 stage.stage);
  }

  int Reprocess(const v1::ReprocessRequest& request) {
    const int drives = ingestion::Reprocess(database, *blobs, request);
    Tick();
    return drives;
  }

  void CloseWithWarnings(const std::vector<std::string>& warnings) {
    v1::CloseDriveRequest request;
    request.mutable_drive()->set_id("drive");
    request.set_segment_count(2);
    request.mutable_warnings()->Assign(warnings.begin(), warnings.end());
    intake.CloseDrive(bus, request);
    Tick();
  }

  // From frames, from fusion, and with their frames gone.
  std::array<std::uint32_t, 3> Outdated() {
    const v1::SystemStatus::Outdated counts = ingestion::GetStatus(database).outdated();
    return {counts.from_frames(), counts.from_fusion(), counts.frames_gone()};
  }
};

TEST_F(Reports, WarningsAddUpOverSegmentsAndReprocessingReplacesThoseOfTheStagesItRepeats) {
  v1::FrameCounts& frames = *findings["odometry"].add_frames();
  frames.set_total(10);
  frames.set_corrupt(3);
  findings["fusion"].add_fusion_warnings("the fixes are odd");
  Upload({0, 1});
  CloseWithWarnings({"a line was dropped"});
  WorkOff();
  EXPECT_THAT(Drive().warnings,
              ElementsAre("a line was dropped", StartsWith("6 of 20 frames are corrupt"), "the fixes are odd"));

  findings.clear();
  v1::ReprocessRequest request;
  request.add_drive_ids("drive");
  Reprocess(request);
  WorkOff();
  EXPECT_THAT(Drive().warnings, ElementsAre("a line was dropped", StartsWith("6 of 20 frames are corrupt")));

  request.set_from_frames(true);
  Reprocess(request);
  WorkOff();
  EXPECT_THAT(Drive().warnings, ElementsAre("a line was dropped"));
}

TEST_F(Reports, AlignmentsWarningsReplaceFusionsAndALiveTrackHasNone) {
  fine = true;
  findings["fusion"].add_fusion_warnings("of fusion");
  findings["align"].add_fusion_warnings("of alignment");
  Upload({0});
  EXPECT_THAT(WorkOff()["live_track"], SizeIs(1));
  EXPECT_THAT(Drive().warnings, IsEmpty());

  Visit("drive", 1);
  EXPECT_THAT(Drive().warnings, ElementsAre("of fusion"));
  Visit("later", 2);
  EXPECT_THAT(Drive().warnings, ElementsAre("of alignment"));
}

TEST_F(Reports, ASendersWarningsAreCutShortAndCannotSteerATerminal) {
  std::vector<std::string> warnings = {"\x1b[2Jcleared\n", std::string(999, 'a') + "\xc3\xa4"};
  for (int number = 0; number < 200; ++number) warnings.push_back(std::to_string(number));
  CloseWithWarnings(warnings);

  ASSERT_THAT(Drive().warnings, SizeIs(100));
  EXPECT_EQ(Drive().warnings[0], "?[2Jcleared?");
  EXPECT_EQ(Drive().warnings[1], std::string(999, 'a'));
}

TEST_F(Reports, EachOutdatedDriveIsRepeatedFromTheFirstStageThatChangedAndCanBe) {
  for (const char* id : {"current", "strips", "survey", "gone", "gone-and-survey"}) Visit(id, 1);
  EXPECT_THAT(Outdated(), ElementsAre(0, 0, 0));
  for (const char* id : {"strips", "gone", "gone-and-survey"}) MakeOutdated(id, kStripsStage);
  for (const char* id : {"survey", "gone-and-survey"}) MakeOutdated(id, kSurveyStage);
  database.Run("UPDATE segments SET blob = NULL WHERE drive_id LIKE 'gone%'");
  EXPECT_THAT(Outdated(), ElementsAre(1, 2, 2));
  EXPECT_TRUE(Drive("survey").outdated);
  EXPECT_FALSE(Drive("current").outdated);

  v1::ReprocessRequest request;
  request.set_outdated(true);
  EXPECT_EQ(Reprocess(request), 3);
  auto done = WorkOff();

  EXPECT_THAT(done["odometry"], ElementsAre("strips/0"));
  EXPECT_THAT(done["survey"], testing::UnorderedElementsAre("strips/0", "survey/0", "gone-and-survey/0"))
      << "although the poses came out the same";
  EXPECT_THAT(Outdated(), ElementsAre(0, 0, 2));
  EXPECT_EQ(Reprocess(request), 0);
  request.set_from_frames(true);
  EXPECT_THAT([&] { Reprocess(request); }, testing::ThrowsMessage<InputError>(HasSubstr("takes no --from-frames")));
}

}  // namespace
}  // namespace roadweave::queue
