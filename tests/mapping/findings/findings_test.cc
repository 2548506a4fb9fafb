#include "mapping/findings/findings.h"

#include <gmock/gmock.h>

namespace roadweave {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

v1::Findings OfSegments(int tracked, std::initializer_list<v1::Findings::Coverage> surveyed) {
  v1::Findings findings;
  for (int segment = 0; segment < tracked; ++segment) findings.add_frames()->set_total(10);
  for (const v1::Findings::Coverage coverage : surveyed) findings.add_coverage(coverage);
  return findings;
}

TEST(Findings, FramesAreCountedOverTheDriveAndASentenceIsSaidOnce) {
  v1::Motion motion;
  motion.mutable_frames()->set_total(10);
  motion.mutable_frames()->set_missing(1);
  motion.mutable_frames()->set_laid(4);
  motion.add_warnings("the camera is turned");
  v1::Findings findings = FindingsOf(motion);
  findings.MergeFrom(FindingsOf(motion));

  EXPECT_THAT(WarningsOf(findings),
              ElementsAre(StartsWith("2 of 20 frames are missing"),
                          AllOf(StartsWith("8 of 20 frames"), HasSubstr("laid on the road by the track and the rig")),
                          "the camera is turned"));
}

TEST(Findings, NoRoadIsSaidOnlyOnceEverySegmentHasFailed) {
  v1::Findings unmapped = OfSegments(2, {v1::Findings::NOT_MAPPED, v1::Findings::NOT_MAPPED});
  unmapped.add_quality_reasons(v1::GAPS);
  EXPECT_THAT(WarningsOf(unmapped), ElementsAre(StartsWith("no road was reconstructed")));
  EXPECT_THAT(WarningsOf(OfSegments(2, {v1::Findings::NOT_MAPPED})), IsEmpty());
  EXPECT_THAT(WarningsOf(OfSegments(2, {v1::Findings::NOT_MAPPED, v1::Findings::SEARCHED})), IsEmpty());
  EXPECT_THAT(WarningsOf(OfSegments(2, {})), IsEmpty()) << "as with no camera";
}

TEST(Findings, AFinePictureThatWasNotSearchedIsWarnedOfButADashcamsIsNot) {
  EXPECT_THAT(WarningsOf(OfSegments(1, {v1::Findings::NOT_SEARCHED})),
              ElementsAre(HasSubstr("not searched for defects")));
  EXPECT_THAT(WarningsOf(OfSegments(1, {v1::Findings::MAPPED_COARSELY})), IsEmpty());
  EXPECT_THAT(WarningsOf(OfSegments(2, {v1::Findings::SEARCHED, v1::Findings::NOT_SEARCHED})), IsEmpty())
      << "as when the vehicle stands still at the end";
}

TEST(Findings, PoorSectionsAreCountedByReason) {
  v1::Condition condition;
  condition.add_sections();
  condition.add_sections()->add_quality_reasons(v1::DAPPLED);
  condition.add_sections()->add_quality_reasons(v1::DAPPLED);
  condition.mutable_sections(2)->add_quality_reasons(v1::DARK);
  v1::Findings findings = FindingsOf(condition);
  findings.MergeFrom(FindingsOf(condition));

  EXPECT_THAT(WarningsOf(findings), ElementsAre(AllOf(StartsWith("2 of 6 sections"), HasSubstr("dark")),
                                                AllOf(StartsWith("4 of 6 sections"), HasSubstr("dappled"))));
}

}  // namespace
}  // namespace roadweave
