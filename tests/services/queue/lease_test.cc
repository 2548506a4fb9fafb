#include <future>
#include <set>

#include "services/queue/garbage.h"
#include "store/jobs.h"
#include "tests/services/queue/queue_fixture.h"

namespace roadweave::queue {
namespace {

using Leases = QueueTest;
using testing::HasSubstr;

TEST_F(Leases, TheResultOfAnExpiredLeaseIsRefused) {
  Upload({0});
  const v1::Lease stale = Take().value();
  Advance(kOptions.lease_time);
  Advance(kOptions.first_backoff);
  const v1::Lease fresh = Take().value();

  EXPECT_EQ(queue.Renew(stale.attempt()), Outcome::kLeaseLost);
  EXPECT_EQ(queue.Fail(stale.attempt(), "late", true), Outcome::kLeaseLost);
  EXPECT_EQ(queue.Complete(stale.attempt(), AnyMotion()), Outcome::kLeaseLost);
  EXPECT_EQ(queue.Complete(fresh.attempt(), AnyMotion()), Outcome::kAccepted);
  EXPECT_EQ(queue.Complete(fresh.attempt(), AnyMotion()), Outcome::kLeaseLost);
  EXPECT_EQ(Take("reconstruction")->task().strips().motion(), fresh.output());
}

TEST_F(Leases, ARenewedLeaseOutlastsItsTerm) {
  Upload({0});
  const v1::Lease lease = Take().value();
  for (int renewal = 0; renewal < 3; ++renewal) {
    Advance(kOptions.lease_time / 2);
    EXPECT_EQ(queue.Renew(lease.attempt()), Outcome::kAccepted);
  }
  EXPECT_FALSE(Take());
}

TEST_F(Leases, RetriesBackOffUpToACapAndThenTheJobStaysFailedUntilRetried) {
  Upload({0});
  Close(1);
  for (const Seconds backoff : {kOptions.first_backoff, kOptions.longest_backoff}) {
    queue.Fail(Take()->attempt(), "out of memory", false);
    Advance(backoff * 0.8);
    EXPECT_FALSE(Take());
    Advance(backoff * 0.2);
  }
  queue.Fail(Take().value().attempt(), "out of memory", false);
  Advance(kOptions.longest_backoff);

  EXPECT_FALSE(Take());
  EXPECT_EQ(Drive().state, "failed");
  EXPECT_EQ(Drive().problem, "out of memory");

  EXPECT_EQ(store::RetryFailedJobs(database, "drive"), 1);
  EXPECT_EQ(Drive().state, "processing");
  EXPECT_NO_THROW(blobs->Get(Take().value().task().odometry().segment())) << "the upload is still there";
}

TEST_F(Leases, ASegmentThatKillsEveryWorkerFailsInTheEnd) {
  Upload({0});
  Close(1);
  for (int attempt = 0; attempt < kOptions.most_attempts; ++attempt) {
    ASSERT_TRUE(Take());
    Advance(kOptions.lease_time);
    Advance(kOptions.longest_backoff);
  }
  EXPECT_THAT(Drive().problem, HasSubstr("crashed"));
}

TEST_F(Leases, AWorkerThatHangsCannotKeepItsJobForEver) {
  Upload({0});
  const v1::Lease lease = Take().value();
  Seconds held{0};
  for (; queue.Renew(lease.attempt()) == Outcome::kAccepted; held += kOptions.lease_time / 2) {
    ASSERT_LT(held, kOptions.longest_attempt);
    Advance(kOptions.lease_time / 2);
  }
  EXPECT_GE(held, kOptions.longest_attempt);
  Advance(kOptions.lease_time);
  EXPECT_EQ(Count("jobs WHERE state = 'queued' AND attempts = 1 AND error LIKE '%did not finish in 3600 s'"), 1);
}

TEST_F(Leases, BadInputIsNotRetried) {
  Upload({0});
  Close(1);
  queue.Fail(Take()->attempt(), "no fixes", true);
  EXPECT_EQ(Drive().state, "failed");
}

TEST_F(Leases, AJobThatIsHandedBackIsDueAtOnceAndUsesUpNoAttempt) {
  Upload({0});
  for (int round = 0; round <= kOptions.most_attempts; ++round) queue.Release(Take().value().attempt());
  EXPECT_TRUE(Take());
}

TEST_F(Leases, AResultThatCannotBeRecordedChangesNothing) {
  Upload({0});
  const v1::Lease lease = Take().value();
  EXPECT_THROW(queue.Complete(lease.attempt(), v1::TaskResult()), InputError);
  EXPECT_EQ(queue.Complete(lease.attempt(), AnyMotion()), Outcome::kAccepted);
}

TEST_F(Leases, WorkersAtOnceGetEachJobOnceAndMissNoWindow) {
  Upload({0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
  Close(12);
  v1::TaskResult strips;
  strips.mutable_strips();
  const auto work = [&] {
    int done = 0;
    while (const auto lease = Take()) done += queue.Complete(lease->attempt(), AnyMotion()) == Outcome::kAccepted;
    while (const auto lease = Take("reconstruction"))
      done += queue.Complete(lease->attempt(), strips) == Outcome::kAccepted;
    return done;
  };
  std::array workers = {std::async(std::launch::async, work), std::async(std::launch::async, work)};

  EXPECT_EQ(work() + workers[0].get() + workers[1].get(), 24);
  EXPECT_EQ(Count("jobs WHERE kind = 'fusion'"), 3);
}

TEST_F(Leases, WhatALostAttemptWroteIsRemovedAfterItsGrace) {
  Upload({0});
  const v1::Lease lease = Take().value();
  blobs->Put(lease.output(), "half a result");
  Advance(kOptions.lease_time);

  CollectGarbage(database, *blobs);
  EXPECT_NO_THROW(blobs->Get(lease.output()));
  CollectGarbage(database, *blobs, {.grace = {}});
  EXPECT_ANY_THROW(blobs->Get(lease.output()));
  EXPECT_NO_THROW(blobs->Get(lease.task().odometry().segment()));
}

}  // namespace
}  // namespace roadweave::queue
