// A road that is driven again and again: what recording a pass costs, and that the short cuts change no result.

#include <algorithm>
#include <future>
#include <numeric>
#include <random>

#include "mapping/condition/history/history.h"
#include "mapping/condition/history/same_road.h"
#include "store/condition/columns.h"
#include "store/condition/defects.h"
#include "store/condition/sections.h"
#include "tests/services/condition/condition_api.h"
#include "tests/services/condition/row_counts.h"

namespace roadweave::condition {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::SizeIs;

class ManyPasses : public ConditionApi {
 protected:
  double Uniform(double least, double most) { return std::uniform_real_distribution(least, most)(random); }
  bool Chance(double share) { return Uniform(0, 1) < share; }

  // Of any quality, from anywhere on the road to anywhere, over potholes that come, grow and go.
  MadeDrive AnyPass(int day) {
    const double from_m = Uniform(0, 30);
    MadeDrive drive = {.id = fmt::format("day-{}", day),
                       .day = day,
                       .start = {from_m + Uniform(-1, 1), Uniform(-0.7, 0.7)},
                       .sections = static_cast<int>(Uniform(3, 9)),
                       .fine = !Chance(0.1)};
    if (Chance(0.15)) drive.quality_reasons = {v1::DARK};
    if (Chance(0.2)) drive.right_iri = 1;
    for (const double at_m : {20, 45, 70}) {
      if (!drive.fine || at_m < from_m || at_m > from_m + 10 * drive.sections || Chance(0.4)) continue;
      drive.potholes.push_back(
          {.along_m = at_m - from_m, .depth_mm = 20 + Uniform(0, day), .partly_seen = Chance(0.3)});
    }
    return drive;
  }

  std::vector<StoredSection> AllSections() {
    std::vector<StoredSection> all = ListSections(database, {.period = {.from = 0}}, {.count = 1'000'000});
    std::ranges::sort(all, {}, [](const StoredSection& stored) { return stored.section.spot().time(); });
    return all;
  }

  // Compares every section with every other.
  void ExpectSupersededByDefinition() {
    const std::vector<StoredSection> all = AllSections();
    for (const StoredSection& stored : all) {
      const bool is_superseded = std::ranges::any_of(all, [&](const StoredSection& other) {
        return RunsOver(other.section, stored.section.spot()) && StandingOf(other.section) > StandingOf(stored.section);
      });
      EXPECT_EQ(stored.superseded, is_superseded)
          << stored.drive_id << " at " << stored.section.spot().road_distance_m();
    }
    EXPECT_EQ(
        Count("markings JOIN sections ON sections.id = section_id WHERE markings.superseded <> sections.superseded"),
        0);
    EXPECT_EQ(Count("stretches WHERE superseded = (id IN (SELECT stretch_id FROM sections WHERE NOT superseded))"), 0);
  }

  // Works each out from its first sighting, with every section.
  void ExpectWholeHistories() {
    const std::vector<StoredSection> all = AllSections();
    for (const StoredDefect& stored : ListDefects(database, {}, {.count = 1'000'000})) {
      std::vector<Sighting> sightings;
      for (const store::Row& row :
           database.Run("SELECT * FROM sightings WHERE defect_id = $1 ORDER BY time", stored.id)) {
        sightings.push_back({row.Integer("stretch_id"), row.Text("drive_id"), MessageOf<v1::Defect>(row)});
      }
      v1::DefectRecord whole;
      for (const HistoryStep& step : ContinueHistory({}, -INFINITY, sightings, GroupByDrive(all))) {
        *whole.add_history() = step.visit;
        *whole.mutable_latest() = step.after.latest->defect;
      }
      EXPECT_EQ(stored.record.DebugString(), whole.DebugString());
      EXPECT_EQ(Count(fmt::format("defects WHERE (id, status, first_time, last_time) = ({}, '{}', {}, {})", stored.id,
                                  NameOf(Summarise(stored).status), whole.history().begin()->time(),
                                  whole.history().rbegin()->time())),
                1);
    }
  }

  // With the histories in the defects' own messages, and nothing known of what superseded a section.
  void MakeAsReleased() {
    database.Run(R"(UPDATE defects SET message = with_history(id, message);
                    DELETE FROM visits;
                    UPDATE sections SET superseded_by = NULL, covered = false)");
  }

  // A pass each way, each assessed twice. The first section has no roughness, as in a real drive.
  RowCounts CostOfADay(int day) {
    RowCounts cost;
    for (const int way : {0, 1, 0, 1}) {
      const MadeDrive drive = {.id = fmt::format("day-{}-{}", day, way),
                               .day = day,
                               .start = {100 * way + Uniform(-0.3, 0.3), 3 * way + Uniform(-0.3, 0.3)},
                               .heading_deg = 90.0 + 180 * way,
                               .potholes = {{25}, {day < 3 ? 50.0 : 75.0}}};
      v1::Condition condition = drive.Assessed();
      condition.mutable_sections(0)->mutable_left()->clear_iri();
      database.Run("INSERT INTO drives (id, name, account_id) VALUES ($1, '', $2) ON CONFLICT DO NOTHING", drive.id,
                   bus.account.id);
      database.Transact([&](store::Transaction& sql) {
        const RowCounts before = RowCounts::In(sql);
        Record(sql, drive.id, {0}, condition);
        const RowCounts after = RowCounts::In(sql);
        cost = {cost.read + after.read - before.read, cost.written + after.written - before.written};
      });
    }
    return cost;
  }

  std::mt19937 random{1};
};

TEST_F(ManyPasses, TheFiftiethCostsWhatTheSeventhDid) {
  std::vector<RowCounts> costs(50);
  for (int day = 0; day < 50; ++day) costs[day] = CostOfADay(day);

  ASSERT_GT(costs[6].read, 0);
  EXPECT_LE(costs[49].read, 1.2 * costs[6].read);
  EXPECT_LE(costs[49].written, 1.1 * costs[6].written);
  std::vector<std::size_t> lengths;
  for (const json& history : Column<json>(Features("/v1/defects"), "history")) lengths.push_back(history.size());
  EXPECT_THAT(lengths, ElementsAre(50, 4, 50, 4, 47, 47));
  EXPECT_THAT(InTile(10, "coverage", "id"), SizeIs(testing::Le(4)));
}

TEST_F(ManyPasses, LateRepeatedAndDeletedOnesLeaveWhatStartingAfreshWould) {
  std::vector<int> days(50);
  std::iota(days.begin(), days.end(), 0);
  for (int i = 0; i < 10; ++i) std::swap(days[random() % days.size()], days[random() % days.size()]);
  for (std::size_t i = 0; i < days.size() && !HasFailure(); ++i) {
    SCOPED_TRACE(i);
    Drive(AnyPass(days[i]));
    if (Chance(0.5)) Drive(AnyPass(days[i]));
    if (Chance(0.3)) Drive(AnyPass(days[random() % (i + 1)]));
    if (Chance(0.2)) Forget(AnyPass(days[random() % (i + 1)]).id);
    ExpectSupersededByDefinition();
    ExpectWholeHistories();
  }
  EXPECT_GT(Count("visits WHERE status = 'repaired'"), 2);
  EXPECT_GT(Count("visits WHERE status = 'growing'"), 2);
}

TEST_F(ManyPasses, WhatAnEarlierReleaseStoredIsServedAndCarriedOn) {
  for (int day = 0; day < 12; ++day) Drive(AnyPass(day));
  const json defects = Features("/v1/defects");
  const json ahead = Ahead(MadeDrive().SpotAt(15));
  ASSERT_THAT(ahead["defects"], testing::Not(testing::IsEmpty()));

  MakeAsReleased();
  EXPECT_EQ(Features("/v1/defects"), defects);
  EXPECT_EQ(Ahead(MadeDrive().SpotAt(15)), ahead);

  Drive({.id = "next", .day = 12, .sections = 12, .potholes = {{20}, {45}, {70}}});
  ExpectSupersededByDefinition();
  ExpectWholeHistories();
  Forget("next");
  ExpectSupersededByDefinition();
  EXPECT_EQ(Features("/v1/defects"), defects);
}

TEST_F(ManyPasses, ARepairThatAnEarlierReleaseRecordedStands) {
  Drive({.id = "found", .potholes = {{42}}});
  Drive({.id = "gone", .day = 1});
  MakeAsReleased();
  // By these sections, it would not have been repaired.
  database.Run("DELETE FROM sections WHERE drive_id = 'gone' AND id > (SELECT min(id) + 10 FROM sections)");
  Drive({.id = "back", .day = 2, .potholes = {{42}}});
  EXPECT_THAT(Column(Features("/v1/defects").at(0)["properties"]["history"], "event"),
              ElementsAre("first_seen", "repaired", "reopened"));
}

TEST_F(ManyPasses, ALaterSightingDoesNotRewriteAHistory) {
  Drive({.id = "found", .potholes = {{42}}});
  Drive({.id = "gone", .day = 1});
  // Seen from a track whose left wheel path the second drive did not have in view.
  Drive({.id = "back", .day = 2, .start = {0, -0.65}, .potholes = {{.along_m = 42, .left_m = 1.45}}});
  EXPECT_THAT(Column(Features("/v1/defects").at(0)["properties"]["history"], "event"),
              ElementsAre("first_seen", "repaired", "reopened"));
}

TEST_F(ManyPasses, ADriveThatFindsAPotholeOnItsSecondLapDidNotRepairItOnItsFirst) {
  const auto events = [&] { return Column(Features("/v1/defects").at(0)["properties"]["history"], "event"); };
  Drive({.id = "first", .potholes = {{42}}});
  Drive({.id = "laps", .day = 1});
  Drive({.id = "between", .day = 2, .potholes = {{42}}});
  EXPECT_THAT(events(), ElementsAre("first_seen", "repaired", "reopened"));

  const auto second_lap = [&](const MadeDrive& lap) {
    database.Transact([&](store::Transaction& sql) { Record(sql, "laps", {1}, lap.Assessed()); });
  };
  second_lap({.day = 3, .potholes = {{42}}});
  EXPECT_THAT(events(), ElementsAre("first_seen", "unchanged", "unchanged"));
  second_lap({.day = 3});
  EXPECT_THAT(events(), ElementsAre("first_seen", "unchanged", "repaired"));
}

TEST_F(ManyPasses, RecordingOrDeletingOneStopsOthersOnlyAtItsOwnPlace) {
  Drive({.id = "deleted"});
  Drive({.id = "recorded", .day = 1});
  std::future<void> same_place;
  database.Transact([&](store::Transaction& sql) {
    ForgetDrive(sql, "deleted");
    Record(sql, "recorded", {0}, MadeDrive{.day = 1, .potholes = {{42}}}.Assessed());
    Drive({.id = "elsewhere", .start = {5000, 0}, .potholes = {{42}}});
    same_place = std::async(std::launch::async, [&] { Drive({.id = "waits", .day = 2, .potholes = {{42}}}); });
    while (Count("pg_locks WHERE NOT granted") == 0) {
      ASSERT_EQ(same_place.wait_for(std::chrono::milliseconds(10)), std::future_status::timeout);
    }
  });
  same_place.get();
  EXPECT_THAT(Column(Features("/v1/defects"), "status"), ElementsAre("stable", "new"));
}

TEST_F(ManyPasses, ALowZoomTileShowsATownByASampleOfItsStreets) {
  Drive({});
  // 2,500 streets over 10 km by 10, and a village 30 km away.
  database.Run(R"(
      INSERT INTO stretches (drive_id, number, time, shape)
      SELECT drive_id, copy, time, ST_Translate(shape, 0.0027 * (copy % 50), 0.0018 * (copy / 50))
      FROM stretches, generate_series(1, 2499) AS copy)");
  Drive({.id = "village", .start = {0, 30'000}, .iri = 3, .rut_mm = 12});

  // At zoom 5, two pixels are 3.3 km.
  const std::vector<std::string> ratings = InTile(5, "coverage", "rating");
  EXPECT_THAT(ratings, SizeIs(testing::AllOf(testing::Ge(10), testing::Le(26))));
  EXPECT_THAT(ratings, testing::Contains("poor"));
  EXPECT_THAT(InTile(0, "coverage", "id"), SizeIs(testing::AllOf(testing::Ge(1), testing::Le(4))));
  const std::vector<double> bounds = Get("/v1/tiles/roads.json")["bounds"];
  const auto near = [](double degrees) { return testing::DoubleNear(degrees, 0.001); };
  EXPECT_THAT(bounds, ElementsAre(near(11.4), near(48.2), near(11.534), near(48.47)));
}

}  // namespace
}  // namespace roadweave::condition
