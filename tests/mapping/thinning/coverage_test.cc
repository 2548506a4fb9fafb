#include "mapping/thinning/coverage.h"

#include <list>
#include <string>

#include <gtest/gtest.h>

#include "tests/mapping/thinning/made_sections.h"

namespace roadweave::reconstruction {
namespace {

using test::MadeRun;

// Whether a run is covered twice. Those of one whole day are one drive.
bool IsCoveredTwice(const std::vector<MadeRun>& runs, const MadeRun& own = {.day = 1}) {
  std::list<std::pair<std::string, std::vector<v1::RoadSection>>> kept;
  const auto road_of = [&](const MadeRun& run) {
    kept.emplace_back(std::to_string(static_cast<int>(run.day)), run.Sections());
    return SegmentRoad{kept.back().first, kept.back().second};
  };
  std::vector<SegmentRoad> others = {road_of(own)};
  for (const MadeRun& run : runs) others.push_back(road_of(run));
  return IsCoveredByLaterPasses(others[0], others, 2);
}

TEST(Coverage, OnlyLaterPassesCount) {
  EXPECT_TRUE(IsCoveredTwice({{.day = 3, .east_m = 0.8}, {.day = 2, .east_m = -0.8}}));
  EXPECT_FALSE(IsCoveredTwice({{.day = 0}, {.day = 2}}));
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3}}, {.day = 1, .to_north_m = 0}));
}

TEST(Coverage, AnotherLaneDirectionOrLevelIsAnotherPlace) {
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3, .east_m = 2.75}}));
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3, .from_north_m = 40, .to_north_m = 0}}));
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3, .height_m = 6}}));
}

TEST(Coverage, EveryPartMustBeCoveredThoughNotByTheSamePasses) {
  const MadeRun first_part = {.day = 3, .from_north_m = -6, .to_north_m = 34};
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, first_part}));
  EXPECT_TRUE(IsCoveredTwice({{.day = 2}, first_part, {.day = 4, .from_north_m = 30}}));
}

TEST(Coverage, APassCountsOnceButADriveMayComeRoundAgain) {
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 2}}));
  EXPECT_TRUE(IsCoveredTwice({{.day = 1.01}, {.day = 1.02}}));
}

TEST(Coverage, APassThatSawLessOrWorseDoesNotStandIn) {
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3, .poor = true}}));
  EXPECT_TRUE(IsCoveredTwice({{.day = 2}, {.day = 3, .poor = true}}, {.day = 1, .poor = true}));
  EXPECT_FALSE(IsCoveredTwice({{.day = 2}, {.day = 3}}, {.day = 1, .seen_width_m = 2.8}));
}

}  // namespace
}  // namespace roadweave::reconstruction
