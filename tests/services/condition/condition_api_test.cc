#include "tests/services/condition/condition_api.h"

#include <algorithm>
#include <array>

#include "mapping/condition/model/rating.h"

namespace roadweave::condition {
namespace {

using nlohmann::json;
using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST_F(ConditionApi, APotholesHistoryDoesNotDependOnTheOrderOfArrival) {
  const std::array<MadeDrive, 5> visits = {{{.id = "a", .day = 0},
                                            {.id = "b", .day = 1, .start = {2, 1}, .potholes = {{42, 20}}},
                                            {.id = "c", .day = 2, .start = {-1, 2}, .potholes = {{42, 21}}},
                                            {.id = "d", .day = 3, .start = {1, -2}, .potholes = {{42, 55}}},
                                            {.id = "e", .day = 4, .start = {-2, 0}}}};
  for (const std::array<int, 5> order : {std::array{0, 1, 2, 3, 4}, {4, 3, 2, 1, 0}, {2, 4, 0, 3, 1}}) {
    for (const int visit : order) Drive(visits[visit]);
    const json defects = Features("/v1/defects");
    ASSERT_EQ(defects.size(), 1);
    const json& properties = defects[0]["properties"];
    EXPECT_THAT(Column(properties["history"], "event"), ElementsAre("first_seen", "unchanged", "grew", "repaired"));
    EXPECT_EQ(properties["status"], "repaired");
    EXPECT_EQ(properties["severity"], "high");
    EXPECT_THAT(Column<double>(Features("/v1/markings"), "wear_percent"), ElementsAre(4));
    for (const MadeDrive& visit : visits) Forget(visit.id);
    EXPECT_EQ(Count("defects") + Count("sections") + Count("markings"), 0);
  }
}

TEST_F(ConditionApi, OnlyADriveThatCouldHaveSeenAPotholeRepairsIt) {
  Drive({.potholes = {{42}}});
  Drive({.id = "dashcam", .day = 1, .fine = false});
  Drive({.id = "opposite", .day = 2, .start = {100, 2}, .heading_deg = 270});
  Drive({.id = "viaduct", .day = 3, .height_m = 107});
  Drive({.id = "short", .day = 4, .sections = 4});
  Drive({.id = "elsewhere", .day = 5, .start = {0, 12}});
  const json defect = Features("/v1/defects").at(0);
  EXPECT_EQ(defect["properties"]["status"], "new");

  Drive({.id = "later", .day = 6});
  EXPECT_THAT(Features("/v1/defects?status=open"), IsEmpty());
  Forget("later");
  Drive({.potholes = {{42.1}}});
  EXPECT_THAT(Column<int>(Features("/v1/defects?status=open"), "id"), ElementsAre(defect["id"]));
}

TEST_F(ConditionApi, PotholesCloserThanTheGpsErrorKeepTheirOwnHistories) {
  Drive({.potholes = {{40, 20}, {43, 30}, {47.5, 40}}});
  Drive({.id = "again", .day = 1, .start = {3, 0}, .potholes = {{40, 20}, {43, 30}, {47.5, 40}}});
  EXPECT_THAT(Column(Features("/v1/defects"), "status"), ElementsAre("stable", "stable", "stable"));
}

// While its segments are being moved one by one, a drive may hold a pothole twice.
TEST_F(ConditionApi, AssessingADriveAgainRejoinsASplitPothole) {
  Drive({.potholes = {{42}}});
  Drive({.id = "again", .day = 1, .potholes = {{42}, {44}}});
  Drive({.id = "again", .day = 1, .potholes = {{44}}});
  EXPECT_THAT(Column(Features("/v1/defects"), "status"), ElementsAre("stable"));
}

TEST_F(ConditionApi, SectionsKeepTheirTrendAndTheLatestIsCurrent) {
  Drive({.id = "b", .day = 10, .start = {1, 1}, .iri = 3, .rut_mm = 12});
  Drive({.id = "a"});
  Drive({.id = "dashcam", .day = 20, .fine = false});

  const json current = Features("/v1/condition?limit=3");
  EXPECT_EQ(Column(current, "rating"), std::vector<std::string>(10, "poor"));
  EXPECT_THAT(Column(Features("/v1/condition?iri_limits=4,5&rut_limits=20,30"), "rating"), Each("good"));
  EXPECT_EQ(Column<double>(Features("/v1/condition?datetime=2024-01-01"), "iri_left"), std::vector<double>(10, 1));
  EXPECT_EQ(Features("/v1/condition?drive=dashcam").at(0)["properties"]["iri_left"], nullptr);
  EXPECT_EQ(Features("/v1/condition?bbox=11.4,48.1,11.4002,48.3").size(), 2);
  EXPECT_THAT(Features("/v1/condition?bbox=170,48.1,-170,48.3"), IsEmpty());
  const json trend = Get("/v1/condition/" + current[4]["id"].dump())["properties"]["trend"];
  EXPECT_THAT(Column<json>(trend, "rating"), ElementsAre("good", "poor", nullptr));
}

TEST_F(ConditionApi, TellsWhatChangedBetweenTwoDays) {
  Drive({.sections = 6, .potholes = {{10, 20}, {25, 20}, {40, 20}}});
  Drive({.id = "b", .day = 9, .sections = 7, .potholes = {{10, 20}, {25, 40}, {55, 20}}});
  Drive({.id = "c", .day = 19, .sections = 1, .rut_mm = 9});
  const auto changes = [&](const std::string& dates) {
    return Column(Features("/v1/changes?limit=2&" + dates), "change");
  };

  EXPECT_THAT(changes("from=2024-01-01&to=2024-01-10"), ElementsAre("grew", "repaired", "appeared"));
  EXPECT_THAT(changes("from=2024-01-02&to=2024-01-09"), IsEmpty());
  EXPECT_THAT(changes("from=2024-01-01&to=2024-02-01"), ElementsAre("grew", "repaired", "appeared", "worsened"));
}

TEST_F(ConditionApi, TheRoadAheadIsTheVehiclesOwn) {
  const MadeDrive own{.sections = 30, .potholes = {{15}, {90}, {260}}};
  Drive(own);
  Drive({.id = "opposite", .day = 1, .start = {300, 3}, .heading_deg = 270, .sections = 30, .potholes = {{200}}});
  Drive({.id = "bridge", .day = 2, .start = {120, -50}, .heading_deg = 0, .height_m = 106, .potholes = {{50}}});
  Drive({.id = "viaduct", .day = 3, .start = {0, 1}, .height_m = 108, .sections = 30, .potholes = {{150}}});

  const json ahead = Ahead(own.SpotAt(23, -1), "&distance=200");
  EXPECT_EQ(ahead["length_m"], 200);
  EXPECT_THAT(Column<double>(ahead["defects"], "distance_m"), ElementsAre(DoubleNear(67, 0.05)));
  EXPECT_EQ(ahead["left_m"], json(std::vector<double>(2001, 100)));
  EXPECT_EQ(ahead["right_m"][5], nullptr);
  EXPECT_NEAR(ahead["path"][0][0], own.SpotAt(23).lon(), 1e-7);
  EXPECT_NEAR(ahead["path"].back()[0], own.SpotAt(223).lon(), 1e-7);

  EXPECT_THAT(Column<double>(Ahead(own.SpotAt(23, -1), "&height=107")["defects"], "distance_m"),
              ElementsAre(DoubleNear(127, 0.05)));
  EXPECT_NEAR(Ahead(own.SpotAt(280), "&distance=500")["length_m"], 20, 0.05);
  EXPECT_EQ(Ahead(own.SpotAt(50, 40))["length_m"], 0);
}

TEST_F(ConditionApi, TheRoadAheadChangesDrivesWithoutAStep) {
  const MadeDrive old{.sections = 20, .potholes = {{30}, {100}}};
  Drive(old);
  Drive({.id = "new", .day = 1, .start = {73, 1}, .height_m = 100.4, .sections = 6, .iri = 2, .potholes = {{45}}});
  const json ahead = Ahead(old.SpotAt(1), "&distance=190");

  EXPECT_EQ(ahead["length_m"], 190);
  EXPECT_EQ(std::ranges::count(Column<double>(ahead["sections"], "iri"), 2), 6);
  for (const json& height_m : ahead["left_m"]) EXPECT_TRUE(height_m.is_null() || height_m == 100) << height_m;
  EXPECT_THAT(Column<double>(ahead["defects"], "distance_m"), ElementsAre(DoubleNear(29, 0.05), DoubleNear(117, 0.05)));
}

TEST_F(ConditionApi, RepairsAreRankedAndNamesStayText) {
  Drive({.road = "=HYPERLINK(\"x\"),Straße;@b", .potholes = {{10, 20}, {30, 60}, {50, 30}, {70, 45}}});
  EXPECT_THAT(Column<double>(Features("/v1/repairs.geojson?limit=3"), "depth_mm"), ElementsAre(60, 45, 30, 20));
  EXPECT_THAT(Column<int>(Features("/v1/repairs.geojson?severity=medium&limit=2"), "rank"), ElementsAre(1, 2, 3));

  const std::string csv = Ask("/v1/repairs.csv?token=" + bus.token).body;
  EXPECT_EQ(std::ranges::count(csv, '\n'), 5);
  EXPECT_THAT(csv, HasSubstr(R"x("high","new","'=HYPERLINK(""x""),Straße;'@b",30.0,48.2)x"));
  EXPECT_THAT(csv, HasSubstr(R"("2024-01-01T12:00:03Z","http://maps.example/#map=24/48.2)"));
  EXPECT_THAT(csv, testing::Not(HasSubstr(bus.token)));
}

TEST_F(ConditionApi, GdalReadsTheVectorTiles) {
  Drive({.iri = 3, .rut_mm = 12, .potholes = {{25, 60}}});
  EXPECT_THAT(InTile(0, "coverage", "rating"), ElementsAre("poor"));
  EXPECT_THAT(InTile(12, "condition", "rating"), IsEmpty());
  EXPECT_EQ(InTile(14, "condition", "rating"), std::vector<std::string>(10, "poor"));
  EXPECT_THAT(InTile(14, "defects", "severity"), ElementsAre("high"));
  EXPECT_THAT(InTile(20, "defects", "depth_mm"), ElementsAre("60.0"));
  EXPECT_THAT(InTile(20, "markings", "wear_percent"), ElementsAre("0.0"));
  EXPECT_EQ(Ask("/v1/tiles/roads/14/0/0.mvt").status, 204);
  EXPECT_EQ(Get("/v1/tiles/roads.json?iri_limits=1,2")["tiles"][0],
            "http://maps.example/v1/tiles/roads/{z}/{x}/{y}.mvt?iri_limits=1%2C2");
}

TEST_F(ConditionApi, TheDatabaseRatesAsTheProgramDoes) {
  const std::array<std::optional<double>, 7> values = {std::nullopt, 0, 0.5, 1, 1.5, 2, 3};
  const RatingLimits limits{{1, 2}, {1, 2}, {1, 2}};
  for (int i = 0; i < 7 * 7 * 7 * 2; ++i) {
    const Metrics metrics{values[i % 7], values[i / 7 % 7], values[i / 49 % 7], i >= 343};
    const std::optional<Rating> rating = Rate(metrics, limits);
    const store::Rows rows =
        database.Read("SELECT rating_of($1, $2, rated_cracking($3, $4, $5), $5) AS rating", metrics.iri, metrics.rut_mm,
                      metrics.cracking_percent, metrics.cracking_is_minimum, std::string("{1,2,1,2,1,2}"));
    EXPECT_EQ(rows[0].Text("rating"), rating ? NameOf(*rating) : "") << i;
  }
}

TEST_F(ConditionApi, BadRequestsAreExplained) {
  for (const char* target :
       {"/v1/ahead?lat=48&lon=11", "/v1/ahead?lat=nan&lon=11&heading=0",
        "/v1/ahead?lat=48&lon=11&heading=0&distance=1e9", "/v1/defects?kind=';--", "/v1/defects?drive=%00",
        "/v1/condition?bbox=1,2,3", "/v1/condition?iri_limits=3,1", "/v1/changes?from=2024-01-01",
        "/v1/changes?from=2024-02-01&to=2024-01-01", "/v1/tiles/roads/1/5/5.mvt"}) {
    EXPECT_EQ(Ask(target).status, 400) << target;
  }
  for (const char* target :
       {"/v1/defects/1", "/v1/defects/x", "/v1/condition/99999999999999999999", "/v1/repairs.xls"}) {
    EXPECT_EQ(Ask(target).status, 404) << target;
  }
  const auto line = [](const std::string& coordinates) {
    return R"({"type":"LineString","coordinates":)" + coordinates + "}";
  };
  for (const std::string& body :
       {std::string("{"), std::string(100'000, '['), std::string(R"({"type":"Point"})"), line("[[11,48]]"),
        line("[[11,48],[11,91]]"), line("[[11,48],[12,48]]"), line(R"([[11,48],["a",48]])"), line("7")}) {
    EXPECT_EQ(Ask("/v1/profile", body).status, 400) << body.substr(0, 60);
  }
  EXPECT_THAT(Ask("/v1/profile", line("[[11,48],[11,48]]")).body, HasSubstr(R"("heights_m":[null],"runs":[])"));
  EXPECT_EQ(Ask("/v1/ahead?lat=90&lon=180&heading=0").status, 200);
}

}  // namespace
}  // namespace roadweave::condition
