#include <algorithm>
#include <csignal>

#include <nlohmann/json.hpp>

#include "client/upload/ingestion_client.h"
#include "drive/segmenter.h"
#include "sim/folder.h"
#include "tests/support/s3/s3_server.h"
#include "tests/system/security/cluster.h"

namespace roadweave::test {
namespace {

class Replicas : public Cluster {
 protected:
  Replicas() { blob_flags = s3.Flags(); }

  // Returns a worker in the midst of a job, which waits for the store that has been frozen.
  Service& CatchWorkerInMidJob(const Words& flags) {
    Upload(Serve("ingestion"), "a");
    database.Run("UPDATE jobs SET due_at = now() + interval '1 day'");
    Service& worker = Work("odometry", Serve("queue").address, flags);
    kill(s3.pid(), SIGSTOP);
    database.Run("UPDATE jobs SET due_at = now()");
    EXPECT_TRUE(Eventually([&] { return ReadFile(worker.log).find("job started") != std::string::npos; }));
    return worker;
  }

  void TearDown() override {
    kill(s3.pid(), SIGCONT);
    Cluster::TearDown();
  }

  S3Server s3;
};

TEST_F(Replicas, AStoppedWorkerFinishesItsJobIfItMay) {
  Service& worker = CatchWorkerInMidJob({"--finish-seconds=600"});
  worker.process->AskToStop();
  EXPECT_EQ(worker.process->Wait(std::chrono::milliseconds(500)), std::nullopt);
  kill(s3.pid(), SIGCONT);
  EXPECT_EQ(worker.process->Stop(), 0);
  EXPECT_EQ(Count("segments WHERE motion_blob IS NOT NULL"), 1);
}

TEST_F(Replicas, AStoppedWorkerOtherwiseHandsItBackUncounted) {
  EXPECT_EQ(CatchWorkerInMidJob({"--finish-seconds=0.2"}).process->Stop(), 0);
  EXPECT_EQ(Count("jobs WHERE kind = 'odometry' AND state = 'queued' AND attempts = 0"), 1);
}

TEST_F(Replicas, AnOutageOfTheStoreUsesUpNoAttempts) {
  const Service& ingestion = Serve("ingestion");
  Upload(ingestion, "a");
  const Service& queue = Serve("queue", {"--attempts=1"});
  s3.Stop();
  const upload::Result deferred =
      upload::IngestionClient({ingestion.address, bus.token}).SendSegment({"b"}, 0, SegmentOf("b"));
  const Service& worker = Work("odometry", queue.address, s3.Flags());
  EXPECT_TRUE(Eventually([&] { return ReadFile(worker.log).find("job handed back") != std::string::npos; }));
  s3.Start();
  EXPECT_EQ(deferred.outcome, upload::Outcome::kTryLater);
  EXPECT_TRUE(Eventually([&] { return Count("segments WHERE motion_blob IS NOT NULL") == 1; }));
}

TEST_F(Replicas, TwoOfEachServiceMapADriveAndOutliveOneAnother) {
  sim::WriteDriveFolder(sim::Drive({.road = {.length_m = 8}, .rig = sim::DownwardRig(320)}), scratch / "drive");
  const drive::Segmenter segments(drive::ReadDriveFolder(scratch / "drive"), {.length_m = 2});
  const Words short_leases = {"--lease-seconds=6"};
  const std::array ingestions = {&Serve("ingestion"), &Serve("ingestion")};
  const std::array queues = {&Serve("queue", short_leases), &Serve("queue", short_leases)};
  const std::array tiles = {&Serve("tiles"), &Serve("tiles")};
  for (const int first : {0, 1}) {
    // gRPC takes the first that answers, as a cluster's balancer would take any.
    const std::string both = fmt::format("ipv4:{},{}", queues[first]->address, queues[1 - first]->address);
    for (const char* pool : {"odometry", "fusion", "reconstruction"}) {
      Work(pool, both, Words{"--plaintext"} + (first == 0 ? Words() : s3.Flags()));
    }
  }

  // Each chunk goes to the other replica.
  const upload::DriveLabel label = {segments.drive_id()};
  for (int sequence = 0, turn = 0; sequence < segments.size(); ++turn) {
    const upload::IngestionClient client(
        {ingestions[turn % 2]->address, bus.token},
        {.chunk_bytes = 100'000, .before_chunk = [n = 0](size_t) mutable { return n++ == 0; }});
    const upload::Result result = client.SendSegment(label, sequence, segments.Read(sequence).SerializeAsString());
    ASSERT_GT(result.bytes_sent, 0) << result.reason;
    if (result.outcome == upload::Outcome::kAcknowledged) ++sequence;
  }
  upload::IngestionClient({ingestions[0]->address, bus.token}).CloseDrive(label, segments.size());

  // Which replica the workers settle on is a race. The one to kill is one that they use.
  const auto is_used = [](const Service* queue) {
    return queue->Metrics().find(R"(method="Complete",status="0")") != std::string::npos;
  };
  ASSERT_TRUE(Eventually([&] { return std::ranges::any_of(queues, is_used); }));
  EXPECT_GT(Count("jobs"), 0) << "the drive was mapped before a queue could be killed";
  kill((*std::ranges::find_if(queues, is_used))->process->pid(), SIGKILL);

  const auto read = [&](int replica, const std::string& target) {
    return Fetch("http://" + tiles[replica]->address + target, {reader.token});
  };
  const auto progress = [&] { return nlohmann::json::parse(read(0, "/v1/drives/" + label.id).body); };
  ASSERT_TRUE(Eventually([&] { return progress()["state"] == "done" || progress()["state"] == "failed"; }));
  EXPECT_EQ(progress()["state"], "done");
  EXPECT_EQ(Count("segments WHERE poses_final AND strips_blob IS NOT NULL"), segments.size());
  const store::Rows drawn = database.Run("SELECT DISTINCT z, x, y FROM tiles");
  EXPECT_GT(drawn.size(), 10);
  for (const store::Row& tile : drawn) {
    const std::string target =
        fmt::format("/v1/tiles/ortho/{}/{}/{}.png", tile.Text("z"), tile.Text("x"), tile.Text("y"));
    EXPECT_EQ(read(0, target).status, 200);
    EXPECT_TRUE(read(0, target).body == read(1, target).body) << target;
  }
}

}  // namespace
}  // namespace roadweave::test
