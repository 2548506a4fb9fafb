// What a poor or partial pass may and may not do to the record of a good one.

#include <algorithm>
#include <functional>

#include "mapping/condition/model/features.h"
#include "proto/survey.pb.h"
#include "store/condition/columns.h"
#include "tests/services/condition/condition_api.h"

namespace roadweave::condition {
namespace {

using nlohmann::json;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class PoorPasses : public ConditionApi {
 protected:
  // The drives must be listed by day.
  void InEveryOrder(std::vector<MadeDrive> drives, const std::function<void()>& check) {
    for (bool more = true; more; more = std::ranges::next_permutation(drives, {}, &MadeDrive::day).found) {
      std::string order = "order of arrival:";
      for (const MadeDrive& drive : drives) {
        Drive(drive);
        order += " " + drive.id;
      }
      SCOPED_TRACE(order);
      check();
      for (const MadeDrive& drive : drives) Forget(drive.id);
    }
  }

  // Of the first 20 m of a drive, which it finds level at its own height.
  void StoreSurvey(const MadeDrive& drive, double dark_from_m = 0, double dark_to_m = 0) {
    v1::Survey survey;
    survey.set_version(1);
    survey.set_fine(true);
    survey.set_seen_to_m(20);
    v1::LaneAxis& axis = *survey.mutable_axis();
    axis.set_lat(kTownOrigin.lat);
    axis.set_lon(kTownOrigin.lon);
    axis.set_step_m(20);
    for (const float along_m : {0, 20}) {
      axis.add_east_m(along_m);
      axis.add_north_m(0);
      axis.add_arrivals()->set_along_m(along_m);
      *axis.mutable_arrivals()->rbegin()->mutable_spot() = drive.SpotAt(along_m);
    }
    v1::LaneHeights& heights = *survey.mutable_heights();
    heights.set_cell_m(1);
    heights.set_left_edge_m(1);
    heights.set_columns(2);
    heights.set_base_m(drive.height_m);
    *heights.mutable_heights() = EncodeHeights(std::vector<float>(40));
    v1::Survey::PoorSpan& dark = *survey.add_poor_spans();
    dark.set_from_m(dark_from_m);
    dark.set_to_m(dark_to_m);

    Drive(drive);
    blobs->Put("surveys/" + drive.id, survey.SerializeAsString());
    database.Run(R"(INSERT INTO segments (drive_id, sequence, sha256, blob, size, cameras, frames, start_time, track)
                    VALUES ($1, 0, '', '', 0, 1, 0, $2, $3))",
                 drive.id, drive.SpotAt(0).time(), ShapeOf(drive.LineThrough({{0, 0}, {20, 0}})));
    database.Run("INSERT INTO surveys (drive_id, sequence, blob) VALUES ($1, 0, 'surveys/' || $1)", drive.id);
  }

  json OnlyDefect() {
    const json defects = Features("/v1/defects");
    EXPECT_EQ(defects.size(), 1);
    return defects.at(0)["properties"];
  }

  std::vector<std::string> ChangesSinceTheFirstDay() {
    return Column(Features("/v1/changes?from=2024-01-01&to=2024-02-01"), "change");
  }
};

TEST_F(PoorPasses, NeitherShrinkNorGrowAPotholeThatWasSeenWhole) {
  const MadeDrive whole{.id = "whole", .potholes = {{20, 40}, {60, 60}}};
  for (MadeDrive later : {MadeDrive{.potholes = {{20, 40}, {.along_m = 60, .depth_mm = 20, .partly_seen = true}}},
                          {.potholes = {{20, 40}, {.along_m = 60, .depth_mm = 70, .partly_seen = true}}},
                          {.potholes = {{20, 40}, {.along_m = 60, .depth_mm = 15, .under_water = true}}},
                          {.potholes = {{20, 90}, {60, 20}}, .quality_reasons = {v1::BLURRED}}}) {
    later.day = 1;
    InEveryOrder({whole, later}, [&] {
      const json repairs = Features("/v1/repairs.geojson");
      EXPECT_THAT(Column<double>(repairs, "depth_mm"), ElementsAre(60, 40));
      EXPECT_THAT(Column(repairs, "status"), Each("stable"));
      EXPECT_THAT(Column<double>(Ahead(whole.SpotAt(1))["defects"], "depth_mm"), ElementsAre(40, 60));
      EXPECT_THAT(ChangesSinceTheFirstDay(), IsEmpty());

      const json& worst = repairs.at(0)["properties"];
      const json& visit = worst["history"].at(1);
      EXPECT_EQ(worst["last_seen"], later.SpotAt(60).time());
      EXPECT_EQ(visit["depth_mm"], later.potholes[1].depth_mm);
      EXPECT_EQ(visit["partly_seen"], later.potholes[1].partly_seen);
      EXPECT_EQ(visit["depth_is_minimum"], later.potholes[1].under_water);
      EXPECT_EQ(visit["quality_reasons"].size(), later.quality_reasons.size());
    });
  }
}

TEST_F(PoorPasses, AreNoBaselineForGrowthAndDoNotEndIt) {
  const MadeDrive::Hole part{.along_m = 42, .depth_mm = 15, .partly_seen = true};
  InEveryOrder({{.id = "part", .potholes = {part}},
                {.id = "whole", .day = 1, .potholes = {{42, 30}}},
                {.id = "deeper", .day = 2, .potholes = {{42, 45}}},
                {.id = "part again", .day = 3, .potholes = {part}}},
               [&] {
                 const json defect = OnlyDefect();
                 EXPECT_THAT(Column(defect["history"], "event"),
                             ElementsAre("first_seen", "unchanged", "grew", "unchanged"));
                 EXPECT_EQ(defect["status"], "growing");
                 EXPECT_EQ(defect["depth_mm"], 45);
                 EXPECT_THAT(Features("/v1/changes?from=2024-01-01&to=2024-01-02"), IsEmpty());
                 EXPECT_THAT(ChangesSinceTheFirstDay(), ElementsAre("grew"));
               });
}

TEST_F(PoorPasses, GiveTheirLargestBoundWhereThereIsNothingBetter) {
  InEveryOrder({{.id = "before the repair", .potholes = {{25, 80}}},
                {.id = "repaired", .day = 1},
                {.id = "most", .day = 2, .potholes = {{.along_m = 25, .depth_mm = 35, .partly_seen = true}}},
                {.id = "flooded", .day = 3, .potholes = {{.along_m = 25, .depth_mm = 14, .under_water = true}}}},
               [&] {
                 const json defect = OnlyDefect();
                 EXPECT_THAT(Column(defect["history"], "event"),
                             ElementsAre("first_seen", "repaired", "reopened", "unchanged"));
                 EXPECT_EQ(defect["depth_mm"], 35);
                 EXPECT_EQ(defect["partly_seen"], true);
                 EXPECT_THAT(Ask("/v1/repairs.csv").body, HasSubstr(R"(",,true,false,"","measured")"));
                 EXPECT_THAT(InTile(14, "defects", "partly_seen"), ElementsAre("1"));
               });
}

TEST_F(PoorPasses, RepairNothing) {
  InEveryOrder({{.id = "found", .potholes = {{42}}},
                {.id = "dark", .day = 1, .quality_reasons = {v1::DARK}},
                {.id = "steered round it", .day = 2, .start = {0, -0.9}}},
               [&] { EXPECT_EQ(OnlyDefect()["status"], "new"); });
}

TEST_F(PoorPasses, FindTheSamePotholeFromAnotherTrack) {
  const MadeDrive::Hole at_the_edge{.along_m = 42, .depth_mm = 20, .left_m = 1.55, .partly_seen = true};
  InEveryOrder({{.id = "over it", .potholes = {{42, 40}}},
                {.id = "beside it", .day = 1, .start = {0, -0.9}, .potholes = {at_the_edge}}},
               [&] { EXPECT_EQ(OnlyDefect()["depth_mm"], 40); });
}

TEST_F(PoorPasses, NeverReplaceAGoodSection) {
  const MadeDrive good{.id = "good", .right_iri = 1};
  InEveryOrder(
      {good,
       {.id = "one camera", .day = 1, .iri = 3},
       {.id = "poor", .day = 2, .iri = 4, .rut_mm = 20, .quality_reasons = {v1::DARK, v1::GAPS}, .right_iri = 4}},
      [&] {
        const json current = Features("/v1/condition");
        EXPECT_EQ(Column<double>(current, "iri"), std::vector<double>(10, 1));
        EXPECT_EQ(Column<double>(Ahead(good.SpotAt(1))["sections"], "iri"), std::vector<double>(10, 1));
        EXPECT_EQ(InTile(14, "condition", "quality"), std::vector<std::string>(10, "good"));
        EXPECT_THAT(InTile(0, "coverage", "rating"), testing::Not(testing::Contains("poor")));
        EXPECT_THAT(ChangesSinceTheFirstDay(), IsEmpty());
        const json trend = Get("/v1/condition/" + current[4]["id"].dump())["properties"]["trend"];
        EXPECT_THAT(Column(trend, "quality"), ElementsAre("good", "good", "poor"));
        EXPECT_EQ(trend[2]["quality_reasons"], json({"dark", "gaps"}));
        EXPECT_THAT(Column<double>(trend, "seen_width_m"), ElementsAre(3, 1.5, 3));
      });
}

TEST_F(PoorPasses, AreShownWhereThereIsNoOtherAndAreNoBaselineForChange) {
  Drive({.id = "poor", .iri = 4, .quality_reasons = {v1::DAPPLED, v1::GLARE}});
  EXPECT_EQ(Column(Features("/v1/condition"), "quality"), std::vector<std::string>(10, "poor"));
  EXPECT_EQ(InTile(14, "condition", "quality_reasons"), std::vector<std::string>(10, "dappled glare"));
  Drive({.id = "good", .day = 1});
  EXPECT_EQ(Column(Features("/v1/condition"), "quality"), std::vector<std::string>(10, "good"));
  EXPECT_THAT(ChangesSinceTheFirstDay(), IsEmpty());
}

TEST_F(PoorPasses, GiveAProfileOnlyWhereThereIsNoOther) {
  const json line = {{"type", "LineString"},
                     {"coordinates", CoordinatesOf(MadeDrive().LineThrough({{1, 0}, {18, 0}}))}};
  const auto profile = [&] { return json::parse(Ask("/v1/profile?step=2", line.dump()).body); };
  StoreSurvey({.id = "later", .day = 1, .height_m = 101}, 10, 20);
  EXPECT_EQ(profile()["heights_m"], json(std::vector(9, 101)));
  EXPECT_THAT(Column<bool>(profile()["runs"], "poor"), ElementsAre(true));
  StoreSurvey({.id = "earlier"});
  EXPECT_EQ(profile()["heights_m"], json({101, 101, 101, 101, 101, nullptr, 100, 100, 100}));
  EXPECT_THAT(Column<bool>(profile()["runs"], "poor"), ElementsAre(false, false));
}

TEST_F(PoorPasses, AProfileReadsOnlyTheSurveysThatCouldBetterIt) {
  const auto profile = [&](const v1::Line& line) {
    return Ask("/v1/profile?step=0.2", json({{"type", "LineString"}, {"coordinates", CoordinatesOf(line)}}).dump());
  };
  const v1::Line along = MadeDrive().LineThrough({{1, 0}, {18, 0}});
  const v1::Line across = MadeDrive().LineThrough({{5, -0.3}, {5, 0.35}});
  StoreSurvey({.id = "unreadable"});
  v1::Survey from_a_later_release;
  from_a_later_release.set_version(99);
  blobs->Put("surveys/99", from_a_later_release.SerializeAsString());
  database.Run("UPDATE surveys SET blob = 'surveys/99'");
  EXPECT_NE(profile(along).status, 200);

  StoreSurvey({.id = "good", .day = 1, .height_m = 101});
  StoreSurvey({.id = "lost", .day = 2, .height_m = 102});
  blobs->Remove("surveys/lost");
  for (const v1::Line& line : {along, across}) {
    const http::Response response = profile(line);
    ASSERT_EQ(response.status, 200) << response.body;
    EXPECT_THAT(json::parse(response.body)["heights_m"], testing::AllOf(testing::Not(IsEmpty()), Each(101)));
  }
}

TEST_F(PoorPasses, SeeingMoreOfTheRoadIsNoChangeInIt) {
  Drive({.id = "one camera"});
  Drive({.id = "two", .day = 1, .right_iri = 5, .cracking_percent = 12});
  EXPECT_EQ(Column<bool>(Features("/v1/condition"), "cracking_is_minimum"), std::vector<bool>(10, false));
  EXPECT_THAT(ChangesSinceTheFirstDay(), IsEmpty());
}

TEST_F(PoorPasses, SectionsThatWereNeverJudgedHaveNoQuality) {
  Drive({.id = "old", .cracking_percent = 15, .judged = false});
  for (const char* name : {"quality", "quality_reasons", "seen_width_m", "cracking_is_minimum"}) {
    EXPECT_EQ(Column<json>(Features("/v1/condition"), name), std::vector<json>(10, nullptr)) << name;
  }
  // Their share cracked is of the area seen.
  Drive({.id = "new", .day = 1, .cracking_percent = 6});
  EXPECT_EQ(Column<bool>(Features("/v1/condition"), "cracking_is_minimum"), std::vector<bool>(10, true));
  EXPECT_THAT(ChangesSinceTheFirstDay(), IsEmpty());
}

TEST_F(ConditionApi, CoversAreAKindOfTheirOwn) {
  const auto cover = [](double along_m, double sunk_mm) {
    return MadeDrive::Hole{.along_m = along_m, .depth_mm = sunk_mm, .is_cover = true};
  };
  Drive({.id = "took it for a pothole", .potholes = {{25, 18}}, .judged = false});
  Drive({.id = "a", .day = 1, .potholes = {cover(25, 18), cover(50, -20), {75, 15}}});
  Drive({.id = "b", .day = 2, .potholes = {cover(25, 19), cover(50, -30), {75, 15}}});

  const json repairs = Features("/v1/repairs.geojson");
  EXPECT_THAT(Column(repairs, "kind"), ElementsAre("cover", "pothole", "cover"));
  EXPECT_THAT(Column(repairs, "status"), ElementsAre("growing", "stable", "stable"));
  EXPECT_EQ(repairs[0]["geometry"]["type"], "Polygon");
  EXPECT_EQ(Count("defects"), 3);
  EXPECT_THAT(Column<double>(Features("/v1/defects?kind=cover"), "sunk_mm"), ElementsAre(19, -30));
  EXPECT_THAT(InTile(14, "defects", "sunk_mm"), testing::UnorderedElementsAre("19.0", "-30.0", ""));
}

}  // namespace
}  // namespace roadweave::condition
