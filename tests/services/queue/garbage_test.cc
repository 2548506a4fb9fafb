#include "services/queue/garbage.h"

#include <set>

#include "services/ingestion/administration.h"
#include "store/storage.h"
#include "tests/services/queue/job_graph.h"
#include "tests/support/s3/s3_server.h"

namespace roadweave::queue {
namespace {

class Garbage : public JobGraph {
 protected:
  Garbage() { database.Run("UPDATE migrations SET applied_at = now() - interval '1 year'"); }

  std::string Put(const std::string& key, std::chrono::days age = std::chrono::days(2)) {
    blobs->Put(key, "bytes");
    last_write_time(folder / key, std::filesystem::file_time_type::clock::now() - age);
    return key;
  }

  std::set<std::string> SweepAndList(BlobStore& store, const GarbageOptions& options = {.grace = {}}) {
    database.Run("UPDATE storage SET due_at = now()");
    UpdateInventory(database, store, options);
    CollectGarbage(database, store, options);
    std::set<std::string> keys;
    store.List("", [&](const BlobInfo& blob) { keys.insert(blob.key); });
    return keys;
  }
};

TEST_F(Garbage, OnlyOrphansThatAreOursAndOldGo) {
  fine = true;
  Visit("may", 130);
  Visit("june", 160);
  Upload({0}, "july");
  std::set<std::string> kept = {Put(Take().value().output()), Put("notes.txt"), Put("results/notes.txt"),
                                Put(NewBlobKey("segments"), std::chrono::days(0)),
                                Put(NewBlobKey("segments"), std::chrono::days(400))};
  // Every column that names a blob, so that one which a later migration adds cannot be forgotten.
  for (const store::Row& column : database.Run(R"(
      SELECT table_name, column_name FROM information_schema.columns
      WHERE table_schema = 'public' AND column_name LIKE '%blob'
        AND table_name NOT IN ('garbage', 'blobs_in_use', 'lost_blobs', 'losses', 'held_jobs'))")) {
    const std::string table = column.Text("table_name");
    const std::string name = column.Text("column_name");
    EXPECT_EQ(Count(fmt::format("information_schema.view_column_usage WHERE (view_name, table_name, column_name) = "
                                "('blobs_in_use', '{}', '{}')",
                                table, name)),
              1)
        << table << '.' << name;
    for (const store::Row& row : database.Run(fmt::format("SELECT {0} FROM {1} WHERE {0} IS NOT NULL", name, table))) {
      kept.insert(Put(row.Text(name)));
    }
  }
  for (int orphan = 0; orphan < 150; ++orphan) Put(NewBlobKey("results"));
  Put(NewBlobKey("chunks") + ".01ab23cd.unfinished");

  EXPECT_EQ(SweepAndList(*blobs), kept);
  SweepAndList(*blobs);
  EXPECT_EQ(store::UsedBytes(database), 5 * kept.size());
}

TEST_F(Garbage, TheStatusSplitsTheStoreByKindAndSaysHowLongItWillLast) {
  Visit("may", 130);
  const store::Row segment = database.Run("SELECT * FROM segments").at(0);
  blobs->Put(segment.Text("strips_blob"), std::string(9000, 's'));
  blobs->Put(segment.Text("motion_blob"), std::string(500, 'm'));
  blobs->Put(NewBlobKey("results"), std::string(700, 'u'));
  blobs->Put("notes.txt", "a");
  SweepAndList(*blobs);
  const auto status = [&](const ingestion::StorageLimits& limits) { return GetStorage(database, *blobs, limits); };
  std::map<std::string, std::int64_t> kinds;
  const v1::SystemStatus::Storage storage = status({});
  for (const auto& kind : storage.kinds()) {
    if (kind.bytes() > 0) kinds[kind.name()] = kind.bytes();
  }
  EXPECT_EQ(
      kinds,
      (std::map<std::string, std::int64_t>{
          {"strips", 9000}, {"motion", 500}, {"unused", 700}, {"foreign", 1}, {"frames", segment.Integer("size")}}));
  EXPECT_EQ(storage.kinds(0).name(), "strips");
  EXPECT_FALSE(storage.has_growth_bytes_per_day() || storage.has_days_left());

  // Only the last week counts, from the last listing before it.
  database.Run(R"(
      WITH latest AS (DELETE FROM storage_history RETURNING *)
      INSERT INTO storage_history SELECT listed_at - days * interval '24 hours', used_bytes - less
      FROM latest, (VALUES (30, 9000), (8, 800), (2, 0)) AS past (days, less))");
  SweepAndList(*blobs);
  EXPECT_NEAR(status({}).growth_bytes_per_day(), 100, 0.1);
  EXPECT_NEAR(status({.most_used_bytes = storage.used_bytes() + 2000}).days_left(), 20, 0.1);
  const v1::SystemStatus::Storage full = status({.least_free_bytes = 2 * storage.free_bytes()});
  EXPECT_TRUE(full.has_days_left() && full.days_left() == 0);

  database.Run("UPDATE storage_history SET used_bytes = 99999 WHERE listed_at < now() - interval '7 days'");
  EXPECT_LT(status({}).growth_bytes_per_day(), 0);
  EXPECT_FALSE(status({}).has_days_left());
}

TEST_F(Garbage, WhatWasStoredBeforeARestoreIsNoOrphan) {
  database.Run("UPDATE storage SET restored_at = now() - interval '3 days'");
  const std::set<std::string> kept = {Put(NewBlobKey("segments"), std::chrono::days(4))};
  Put(NewBlobKey("segments"), std::chrono::days(2));

  EXPECT_EQ(SweepAndList(*blobs), kept);
}

TEST_F(Garbage, OrphansGoFromABucketToo) {
  const test::S3Server server;
  const auto bucket = OpenBlobStore(test::S3Server::kLocation, server.access());
  Upload({0});
  const std::string segment = Take().value().task().odometry().segment();
  for (const std::string& key : {segment, NewBlobKey("segments"), NewBlobKey("results")}) bucket->Put(key, "bytes");

  EXPECT_EQ(SweepAndList(*bucket).size(), 3);
  EXPECT_THAT(SweepAndList(*bucket, {.grace = {}, .orphan_age = {}}), testing::ElementsAre(segment));
}

TEST_F(Garbage, ABlobInUseStaysEvenIfItWasDiscarded) {
  Upload({0});
  database.Run("INSERT INTO garbage (blob) SELECT blob FROM segments");
  EXPECT_EQ(SweepAndList(*blobs).size(), 1);
}

TEST_F(Garbage, NothingIsRemovedWhileABackupHoldsTheBlobs) {
  Put(NewBlobKey("results"));
  database.Transact([&](store::Transaction& sql) {
    store::HoldBlobs(sql);
    EXPECT_EQ(SweepAndList(*blobs).size(), 1);
  });
  EXPECT_EQ(SweepAndList(*blobs).size(), 0);
}

}  // namespace
}  // namespace roadweave::queue
