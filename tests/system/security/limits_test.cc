#include <grpcpp/client_context.h>

#include "client/upload/ingestion_client.h"
#include "proto/rpc/fleet.grpc.pb.h"
#include "proto/rpc/map.pb.h"
#include "proto/rpc/queue.grpc.pb.h"
#include "proto/segment.pb.h"
#include "tests/system/security/cluster.h"

namespace roadweave::test {
namespace {

using testing::HasSubstr;
using Limits = Cluster;

constexpr const char* kGreet = "/roadweave.v1.Fleet/Greet";

TEST_F(Limits, OnTheSizeOfMessagesSegmentsAndImages) {
  const rpc::Endpoint server = {Serve("ingestion").address, bus.token};
  const grpc::Status too_long = CallRaw(server, kGreet, std::string(5 << 20, 'x')).status;
  EXPECT_EQ(too_long.error_code(), grpc::RESOURCE_EXHAUSTED);
  EXPECT_THAT(too_long.error_message(), HasSubstr("larger than max"));

  const auto rejection_of = [&](const std::string& file) {
    const upload::Result result = upload::IngestionClient(server).SendSegment({"a"}, 0, file);
    return result.outcome == upload::Outcome::kRejected ? result.reason : "";
  };
  v1::Segment segment;
  segment.ParseFromString(SegmentOf("a"));
  v1::Camera& camera = *segment.mutable_log()->mutable_rig()->mutable_cameras(0);
  camera.set_width(16'000);
  camera.set_height(16'000);
  EXPECT_THAT(rejection_of(segment.SerializeAsString()), HasSubstr("up to 128 million"));

  std::string empty_frames = SegmentOf("a");
  for (int i = 0; i < 4'000'000; ++i) empty_frames.append("\x1a\0", 2);
  EXPECT_THAT(rejection_of(empty_frames), HasSubstr("more than 4000000 values"));

  const std::string url = "http://" + Serve("tiles").address + "/v1/profile";
  EXPECT_EQ(Fetch(url, {reader.token, "POST", std::string(2 << 20, ' ')}).status, 413);
  EXPECT_EQ(Fetch(url + "?" + std::string(17 << 10, 'x')).status, 431);
}

TEST_F(Limits, OnTheAreaOfAQuery) {
  const Words limit = {"--max-query-km2=13000"};
  const std::string url = "http://" + Serve("tiles", limit).address + "/v1/defects?bbox=";
  // A square degree at the equator has 12,364.
  EXPECT_EQ(Fetch(url + "179.5,0,-179.5,1", {reader.token}).status, 200);
  EXPECT_EQ(Fetch(url + "0,60,2,61", {reader.token}).status, 200);
  EXPECT_THAT(Fetch(url + "179,0,-179,1", {reader.token}).body, HasSubstr("covers 24727 square kilometres"));

  v1::FeatureQuery query;
  for (const double side : {0, 0, 2, 1}) query.mutable_selection()->add_bbox(side);
  const rpc::Endpoint server = {Serve("ingestion", limit).address, reader.token};
  EXPECT_THAT(CallRaw(server, "/roadweave.v1.Map/ListDefects", query.SerializeAsString()).status.error_message(),
              HasSubstr("up to 13000"));
  EXPECT_THAT(
      CallRaw(server, "/roadweave.v1.Map/ListSurfaces", query.selection().SerializeAsString()).status.error_message(),
      HasSubstr("up to 13000"));
}

TEST_F(Limits, OnTheTimeOfAQuery) {
  const Words limit = {"--max-query-seconds=1"};
  const std::string url = "http://" + Serve("tiles", limit).address + "/v1/defects";
  const rpc::Endpoint server = {Serve("ingestion", limit).address, reader.token};
  database.Transact([&](store::Transaction& sql) {
    sql.Run("LOCK defects");
    const auto response = Fetch(url, {reader.token});
    EXPECT_EQ(response.status, 504);
    EXPECT_THAT(response.body, HasSubstr("limit of 1 s (--max-query-seconds)"));
    const grpc::Status status = CallRaw(server, "/roadweave.v1.Map/ListDefects").status;
    EXPECT_EQ(status.error_code(), grpc::DEADLINE_EXCEEDED);
    EXPECT_THAT(status.error_message(), HasSubstr("limit of 1 s (--max-query-seconds)"));
  });
}

TEST_F(Limits, OneCallersRateDoesNotCostTheOthers) {
  // One call, and then none for minutes.
  const Words limit = {"--max-rate=0.001"};
  const std::string ingestion = Serve("ingestion", limit).address;
  EXPECT_TRUE(CallRaw({ingestion, bus.token}, kGreet).status.ok());
  const upload::Result deferred = upload::IngestionClient({ingestion, bus.token}).SendSegment({"a"}, 0, SegmentOf("a"));
  EXPECT_EQ(deferred.outcome, upload::Outcome::kTryLater);
  EXPECT_THAT(deferred.reason, HasSubstr("slow down"));
  EXPECT_TRUE(CallRaw({ingestion, admin.token}, kGreet).status.ok());

  const std::string tiles = "http://" + Serve("tiles", limit).address;
  // A token that has not been seen yet counts against its address, and so making up new ones gains nothing.
  EXPECT_EQ(Fetch(tiles + "/v1/drives", {reader.token}).status, 200);
  EXPECT_EQ(Fetch(tiles + "/v1/drives", {store::NewToken()}).status, 429);
  EXPECT_EQ(Fetch(tiles + "/v1/drives", {reader.token}).status, 200);
  EXPECT_EQ(Fetch(tiles + "/v1/drives", {reader.token}).status, 429);
  EXPECT_EQ(Fetch(tiles + "/healthz").status, 200);
}

TEST_F(Limits, OnGrpcConnections) {
  const Service& ingestion = Serve("ingestion", {"--max-connections=1"});
  const rpc::Endpoint server = {ingestion.address, bus.token};
  {
    v1::Fleet::Stub holder(rpc::OpenChannel(server));
    v1::GreetResponse greeting;
    EXPECT_TRUE(holder.Greet(rpc::NewCall(server, std::chrono::minutes(1)).get(), {}, &greeting).ok());
    EXPECT_THAT(Ask(ingestion.address, {"status"}), IsRefusal(1, "limit of connections"));
    EXPECT_THAT(ingestion.Metrics(), HasSubstr("\nroadweave_refused_connections_total "));
  }
  EXPECT_TRUE(Eventually([&] { return Ask(ingestion.address, {"status"}).status == 0; }));
}

TEST_F(Limits, OnGrpcCallsInProgress) {
  const rpc::Endpoint queue = {Serve("queue", {"--max-calls=2"}).address, node.token};
  v1::JobBlobs::Stub stub(rpc::OpenChannel(queue));
  // Each waits for its first message.
  std::vector<std::unique_ptr<grpc::ClientContext>> calls;
  std::vector<std::unique_ptr<grpc::ClientWriter<v1::WriteBlobRequest>>> streams;
  v1::AttemptResponse response;
  for (int i = 0; i < 8; ++i) {
    streams.push_back(stub.WriteBlob(calls.emplace_back(rpc::NewCall(queue, std::chrono::hours(1))).get(), &response));
  }
  const auto renew = [&] { return CallRaw(queue, "/roadweave.v1.Queue/Renew").status.error_code(); };
  EXPECT_TRUE(Eventually([&] { return renew() == grpc::RESOURCE_EXHAUSTED; }));
  for (const auto& stream : streams) {
    stream->WritesDone();
    EXPECT_FALSE(stream->Finish().ok());
  }
  EXPECT_TRUE(Eventually([&] { return renew() == grpc::ABORTED; }));
}

}  // namespace
}  // namespace roadweave::test
