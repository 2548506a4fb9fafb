#include <cmath>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "mapping/plan/alignment_scope.h"
#include "mapping/plan/passes.h"
#include "mapping/plan/stretch.h"

namespace roadweave::plan {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

// Straight segments of 50 m and 5 s, from a place in metres east and north of a point on the date line.
struct Pass {
  std::string name;
  double start_time = 0;
  int segments = 3;
  double east_m = 0;
  double north_m = 0;
  double direction_rad = 0;
  bool settled = false;
};

std::vector<Outline> OutlinesOf(const std::vector<Pass>& passes) {
  std::vector<Outline> outlines;
  for (const Pass& pass : passes) {
    for (int sequence = 0; sequence < pass.segments; ++sequence) {
      Outline outline = {
          {pass.name, static_cast<std::uint32_t>(sequence)}, pass.start_time + 5 * sequence, {}, pass.settled};
      for (int along_m = 50 * sequence; along_m <= 50 * (sequence + 1); along_m += 5) {
        const double east_m = pass.east_m + along_m * std::cos(pass.direction_rad) - 60;
        const double north_m = pass.north_m + along_m * std::sin(pass.direction_rad);
        outline.track.push_back({60 + north_m / 111'200, std::remainder(180 + east_m / 55'600, 360)});
      }
      outlines.push_back(outline);
    }
  }
  return outlines;
}

std::vector<std::string> Names(const auto& ids) {
  std::vector<std::string> names;
  for (const SegmentId& id : ids) names.push_back(id.drive_id + std::to_string(id.sequence));
  return names;
}

TEST(Passes, VehiclesInConvoyAreOnePassEach) {
  // The last one's middle segment starts when the others are in their third.
  const auto all = OutlinesOf({{"own", 12}, {"a", 1}, {"b", 2}, {"c", 3}, {"old", -1000}, {"older", -2000}});

  EXPECT_THAT(Names(SegmentsToCompare(all[1], all, {})),
              ElementsAre("c0", "c1", "c2", "b0", "b1", "b2", "a0", "a1", "a2", "old0", "old1", "old2"));
}

TEST(Passes, OnlyThoseThatComeNearAreComparedAndADriveMayMeetItself) {
  auto all = OutlinesOf({{"own", 100, 1}, {"beside", 1, 1, 0, 19}, {"next_street", 2, 1, 0, 22}, {"own", 0, 1}});
  all[0].id.sequence = 9;

  EXPECT_THAT(Names(SegmentsToCompare(all[0], all, {})), ElementsAre("beside0", "own0"));
  all[0].id.sequence = 1;
  EXPECT_THAT(Names(SegmentsToCompare(all[0], all, {})), ElementsAre("beside0")) << "that is the segment before";
}

TEST(Passes, OfTwoThatStartTogetherOneIsComparedWithTheOther) {
  const auto all = OutlinesOf({{"a", 0, 1}, {"b", 0, 1}});

  EXPECT_THAT(SegmentsToCompare(all[0], all, {}), IsEmpty());
  EXPECT_THAT(Names(SegmentsToCompareAgain(all[0], all, {})), ElementsAre("b0"));
  EXPECT_THAT(Names(SegmentsToCompare(all[1], all, {})), ElementsAre("a0"));
}

TEST(Passes, SettledOnesAreNotComparedAgainButStandInForEarlierOnes) {
  const auto all = OutlinesOf({{"own", 100, 1},
                               {"before", 0, 1},
                               {"free", 200, 1},
                               {.name = "next", .start_time = 300, .segments = 1, .settled = true},
                               {.name = "last", .start_time = 400, .segments = 1, .settled = true}});

  EXPECT_THAT(Names(SegmentsToCompare(all[0], all, {.compared = 2})), ElementsAre("before0", "next0"));
  EXPECT_THAT(Names(SegmentsToCompareAgain(all[0], all, {})), ElementsAre("free0"));
}

TEST(Passes, OncomingAndCrossingOnesDoNotSettleAPlace) {
  std::vector<Pass> passes = {
      {"own", 0}, {"same", 1}, {"oncoming", 2, 3, 150, 3, M_PI}, {"crossing", 3, 3, 75, -75, M_PI / 2}};
  EXPECT_FALSE(MaySettle(OutlinesOf(passes)[1], OutlinesOf(passes), {.settling = 3}));
  passes.push_back({"third", 4, 3, -20, 2});
  EXPECT_TRUE(MaySettle(OutlinesOf(passes)[1], OutlinesOf(passes), {.settling = 3}));
}

TEST(AlignmentScope, ReachesThroughUnsettledPassesAndStopsAtSettledOnes) {
  const std::set<SegmentId> unsettled = {{"own", 4}, {"tied", 0}, {"further", 7}, {"beyond", 0}, {"apart", 0}};
  const std::vector<Comparison> comparisons = {{{"further", 7}, {"tied", 0}},
                                               {{"own", 4}, {"tied", 0}},
                                               {{"own", 4}, {"settled", 2}},
                                               {{"beyond", 0}, {"settled", 2}}};

  const AlignmentScope scope = ScopeOf("own", unsettled, comparisons);

  EXPECT_THAT(Names(scope.free), UnorderedElementsAre("own4", "tied0", "further7"));
  EXPECT_THAT(Names(scope.bordering),
              UnorderedElementsAre("own3", "own5", "tied1", "further6", "further8", "settled2"));
  EXPECT_THAT(Names(scope.tied), UnorderedElementsAre("own4", "further7"));
  EXPECT_THAT(scope.FreeWindows({.owned = 4}),
              ElementsAre(WindowId{"further", 1}, WindowId{"own", 1}, WindowId{"tied", 0}));
}

TEST(Stretches, ThoseThatReadASegmentAreAllThatHaveItInRange) {
  for (std::uint32_t sequence = 0; sequence < 35; ++sequence) {
    std::vector<std::uint32_t> expected;
    for (condition::Stretch stretch; stretch.number < 5; ++stretch.number) {
      if (stretch.first_read() <= sequence && sequence < stretch.end_read()) expected.push_back(stretch.number);
    }
    std::vector<std::uint32_t> found;
    for (const condition::Stretch stretch : condition::StretchesReading(sequence)) found.push_back(stretch.number);
    EXPECT_EQ(found, expected) << sequence;
  }
}

}  // namespace
}  // namespace roadweave::plan
