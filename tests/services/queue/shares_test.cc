#include "store/jobs.h"
#include "tests/services/queue/queue_fixture.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;

class Shares : public QueueTest {
 protected:
  std::vector<std::string> TakeSome(int count, const std::string& pool = "odometry") {
    std::vector<std::string> subjects(count);
    for (std::string& subject : subjects) subject = Take(pool).value().subject();
    return subjects;
  }

  const store::Account van = AddLogin(store::Role::kVehicle, "van").account;
};

TEST_F(Shares, OneVehiclesBacklogDoesNotHoldUpAnother) {
  Upload({0, 1, 2}, "monday");
  Upload({0, 1, 2}, "tuesday");
  for (const int sequence : {0, 1}) Send(EmptySegment("van", sequence), van);

  EXPECT_THAT(TakeSome(8),
              ElementsAre("monday/0", "van/0", "monday/1", "van/1", "monday/2", "tuesday/0", "tuesday/1", "tuesday/2"));
}

TEST_F(Shares, AJobKeepsItsShareThroughAHandBackAndPassesItOn) {
  Upload({0, 1, 2});
  while (const auto lease = Take()) queue.Complete(lease->attempt(), AnyMotion());
  Send(EmptySegment("van", 0), van);
  queue.Release(Take().value().attempt());
  Upload({3, 4});

  EXPECT_THAT(TakeSome(1), ElementsAre("drive/3"));
  const v1::Lease again = Take().value();
  EXPECT_EQ(again.subject(), "van/0");
  queue.Complete(again.attempt(), AnyMotion());
  EXPECT_THAT(TakeSome(3, "reconstruction"), ElementsAre("drive/0", "van/0", "drive/1"));
}

TEST_F(Shares, ATileThatTwoVehiclesWaitForDoesNotWaitBehindTheBacklogOfOne) {
  Upload({0, 1, 2});
  Send(EmptySegment("van", 0), van);
  for (const tile::TileId id : {tile::TileId{9, 1, 1}, {9, 2, 2}, {9, 3, 3}, {0, 0, 0}}) {
    database.Transact([&](store::Transaction& sql) { store::Enqueue(sql, store::kOverviewJob, {id, {}}, {"drive"}); });
  }
  database.Transact([](store::Transaction& sql) { store::Enqueue(sql, store::kOverviewJob, {{}, {}}, {"van"}); });

  EXPECT_THAT(TakeSome(2, "reconstruction"), testing::Contains("0/0/0@1970-01-01"));
}

}  // namespace
}  // namespace roadweave::queue
