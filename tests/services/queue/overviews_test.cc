#include "store/tiles/coverage.h"
#include "store/tiles/overlays.h"
#include "tests/services/queue/job_graph.h"

namespace roadweave::queue {
namespace {

class Overviews : public JobGraph {
 protected:
  // A road that is driven on that day alone, so nothing ever hides it. Its pixel's number is the day's.
  auto VisitNewRoad(int day) {
    road_pixel = day;
    road = {8 + 0.01 * day, 49, 8 + 0.01 * day, 49.0004};
    return Visit(fmt::format("day_{}", day), day);
  }

  std::vector<v1::StoredTile> WorldOn(int day) {
    return store::FindShownOverlays(database, {}, tile::Period{day}.End());
  }

  std::set<int> DaysShownOn(int day) {
    std::set<int> days;
    for (const v1::StoredTile& overlay : WorldOn(day)) {
      for (const tile::Run& run : tile::DecodeMask(overlay.mask())) {
        for (int pixel = run.first; pixel < run.end; ++pixel) days.insert(pixel);
      }
    }
    return days;
  }

  void Delete(int day) {
    database.Transact(
        [&](store::Transaction& sql) { store::Enqueue(sql, store::kDeleteJob, {fmt::format("day_{}", day)}); });
    Tick();
    WorkOff();
  }
};

TEST_F(Overviews, APassThatComesLateRedrawsNoOtherDay) {
  for (const int day : {1, 3, 4}) VisitNewRoad(day);

  auto done = VisitNewRoad(2);

  EXPECT_THAT(done["overview"], testing::AllOf(testing::SizeIs(21), testing::Each(testing::EndsWith("@1970-01-03"))));
  EXPECT_EQ(DaysShownOn(1), std::set({1}));
  EXPECT_EQ(DaysShownOn(3), std::set({1, 2, 3}));
  EXPECT_THAT(store::ListMappedDays(database),
              testing::ElementsAre("1970-01-02", "1970-01-03", "1970-01-04", "1970-01-05"));
}

TEST_F(Overviews, PeriodsThatAreOverAreMergedAndEveryDateShowsItsOwnDays) {
  std::set<int> driven;
  const auto expect_every_date = [&] {
    for (const int date : {0, 3, 14, 15, 16, 31, 254, 255, 256, 270, 271, 300, 600}) {
      EXPECT_EQ(DaysShownOn(date), std::set(driven.begin(), driven.upper_bound(date))) << date;
    }
  };
  // The last three come late, into periods that have been merged.
  for (const int day : {1, 15, 16, 20, 255, 256, 260, 300, 3, 100, 270}) {
    VisitNewRoad(day);
    driven.insert(day);
  }
  expect_every_date();
  EXPECT_EQ(WorldOn(300).size(), 3) << "days 0 to 255, 256 to 271, and 300";
  EXPECT_EQ(WorldOn(20).size(), 3) << "days 0 to 15, 16, and 20";
  EXPECT_EQ(store::ListMappedDays(database).size(), driven.size());

  for (const int day : {15, 300, 256, 260, 270}) {
    Delete(day);
    driven.erase(day);
    expect_every_date();
  }
  VisitNewRoad(254);
  driven.insert(254);
  expect_every_date();
  EXPECT_EQ(Count("tiles JOIN garbage USING (blob)"), 0);
}

TEST_F(Overviews, ALostOneIsDrawnAgainByItsOwnJob) {
  VisitNewRoad(1);
  VisitNewRoad(20);
  const auto first_job_for = [&](const std::string& rows) {
    const std::string blob = database.Run("SELECT blob FROM tiles WHERE " + rows).at(0).Text("blob");
    database.Transact([&](store::Transaction& sql) { store::QueueRedrawing(sql, blob); });
    const std::string subject = database.Run("SELECT subject FROM jobs").at(0).Text("subject");
    WorkOff();
    EXPECT_EQ(Count(fmt::format("tiles WHERE blob = '{}'", blob)), 0);
    return subject;
  };
  EXPECT_EQ(first_job_for("z = 20 AND day = '1970-01-02'"), "20/2/3@1970-01-02");
  EXPECT_EQ(first_job_for("z = 0 AND days = 16"), "0/0/0@1970-01-01+16");
}

}  // namespace
}  // namespace roadweave::queue
