#include <set>

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/unknown_field_set.h>

#include "client/upload/ingestion_client.h"
#include "common/base/sha256.h"
#include "proto/rpc/admin.pb.h"
#include "proto/rpc/queue.pb.h"
#include "services/tiles/routes.h"
#include "services/workers/queue_link.h"
#include "tests/system/security/cluster.h"

namespace roadweave::test {
namespace {

using enum store::Role;
using testing::AnyOf;
using testing::HasSubstr;
using testing::Not;
using Roles = std::set<store::Role>;

// Who may, by the longest start of a method's or a route's name. What is not here fails the test.
const std::map<std::string, Roles> kAllowed = {
    {"/roadweave.v1.Admin/", {kAdmin}},
    {"/roadweave.v1.Admin/GetDrive", {kAdmin, kVehicle}},
    {"/roadweave.v1.Fleet/", {kAdmin, kVehicle}},
    {"/roadweave.v1.Ingestion/", {kAdmin, kVehicle}},
    {"/roadweave.v1.JobBlobs/", {kWorker}},
    {"/roadweave.v1.Map/", {kAdmin, kReader, kVehicle}},
    {"/roadweave.v1.Map/GetSurface", {kAdmin, kReader}},
    {"/roadweave.v1.Map/ListSurfaces", {kAdmin, kReader}},
    {"/roadweave.v1.Map/ReadFrames", {kAdmin}},
    {"/roadweave.v1.Queue/", {kWorker}},
    {"/v1/ahead", {kAdmin, kReader, kVehicle}},
    {"/v1/changes", {kAdmin, kReader, kVehicle}},
    {"/v1/condition", {kAdmin, kReader, kVehicle}},
    {"/v1/defects", {kAdmin, kReader, kVehicle}},
    {"/v1/drives", {kAdmin, kReader}},
    {"/v1/markings", {kAdmin, kReader, kVehicle}},
    {"/v1/ogc", {kAdmin, kReader, kVehicle}},
    {"/v1/profile", {kAdmin, kReader, kVehicle}},
    {"/v1/repairs", {kAdmin, kReader, kVehicle}},
    {"/v1/tiles/", {kAdmin, kReader, kVehicle}},
    {"/v1/vehicles", {kAdmin, kReader}},
    {"/v1/wmts", {kAdmin, kReader, kVehicle}},
};

Roles RolesFor(const std::string& name) {
  Roles roles;
  for (const auto& [start, allowed] : kAllowed) {
    if (name.starts_with(start)) roles = allowed;
  }
  EXPECT_FALSE(roles.empty()) << "say in kAllowed who may use " << name;
  return roles;
}

std::vector<std::string> FieldsOf(const std::string& message, int number) {
  google::protobuf::UnknownFieldSet fields;
  fields.ParseFromString(message);
  std::vector<std::string> values;
  for (int i = 0; i < fields.field_count(); ++i) {
    if (fields.field(i).number() == number) values.push_back(fields.field(i).length_delimited());
  }
  return values;
}

// All that a running server offers, by its own descriptors, but for gRPC's health and reflection.
std::vector<std::string> MethodsAt(const std::string& address) {
  // The numbers are those of gRPC's reflection.proto, of which Debian has no headers.
  const auto reflect = [&](int question, const std::string& subject, int answer) {
    google::protobuf::UnknownFieldSet request;
    request.AddLengthDelimited(question, subject);
    std::string bytes;
    request.SerializeToString(&bytes);
    const RawAnswer reply = CallRaw({address}, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", bytes);
    return FieldsOf(FieldsOf(reply.message, answer).at(0), 1);
  };
  std::vector<std::string> methods;
  for (const std::string& entry : reflect(7, "*", 6)) {
    const std::string name = FieldsOf(entry, 1).at(0);
    if (name.starts_with("grpc.")) continue;
    google::protobuf::FileDescriptorProto file;
    file.ParseFromString(reflect(4, name, 4).at(0));
    for (const auto& service : file.service()) {
      if (file.package() + "." + service.name() != name) continue;
      for (const auto& method : service.method()) methods.push_back(fmt::format("/{}/{}", name, method.name()));
    }
  }
  return methods;
}

std::string PathFor(const tiles::Route& route) {
  const std::map<std::string_view, std::string> samples = {{"/v1/tiles/*", "/v1/tiles/ortho/0/0/0.png"},
                                                           {"/v1/tiles/roads/*.mvt", "/v1/tiles/roads/0/0/0.mvt"}};
  if (samples.contains(route.pattern)) return samples.at(route.pattern);
  std::string path(route.pattern);
  std::ranges::replace(path, '*', '1');
  return path;
}

class Access : public Cluster {
 protected:
  // None, a made-up one, and a revoked one of each role.
  std::vector<std::string> InvalidTokens() {
    std::vector<std::string> tokens = {"", store::NewToken()};
    for (const store::Role role : {kVehicle, kReader, kWorker, kAdmin}) {
      tokens.push_back(AddLogin(role, "gone").token);
      store::RevokeAccount(database, role, "gone");
    }
    return tokens;
  }

  // The admin is first, so that the others meet an answer that is already cached.
  const std::vector<Login> logins = {admin, reader, bus, node};
  const std::vector<std::string> invalid_tokens = InvalidTokens();
};

TEST_F(Access, EveryRpcTakesOnlyItsRoles) {
  int tried = 0;
  for (const char* kind : {"ingestion", "queue"}) {
    const Service& server = Serve(kind);
    for (const std::string& method : MethodsAt(server.address)) {
      SCOPED_TRACE(method);
      const auto code_for = [&](const std::string& token) {
        return CallRaw({server.address, token}, method).status.error_code();
      };
      for (const std::string& token : invalid_tokens) EXPECT_EQ(code_for(token), grpc::UNAUTHENTICATED);
      for (const Login& login : logins) {
        SCOPED_TRACE(NameOf(login.account.role));
        if (RolesFor(method).contains(login.account.role)) {
          // The request is empty, so most handlers find fault with it.
          EXPECT_THAT(code_for(login.token), AnyOf(grpc::OK, grpc::INVALID_ARGUMENT, grpc::NOT_FOUND, grpc::ABORTED));
        } else {
          EXPECT_EQ(code_for(login.token), grpc::PERMISSION_DENIED);
        }
      }
      ++tried;
    }
    EXPECT_THAT(ReadFile(server.log), testing::AllOf(HasSubstr("call refused"), Not(HasSubstr("rw_"))));
  }
  EXPECT_GE(tried, 28);
}

TEST_F(Access, EveryRouteTakesOnlyItsRoles) {
  const Service& server = Serve("tiles");
  const Service& open_server = Serve("tiles", {"--public-read"});
  for (const tiles::Route& route : tiles::Routes()) {
    if (route.pattern == "/openapi.json") continue;
    const std::string path = PathFor(route);
    SCOPED_TRACE(path);
    ASSERT_EQ(tiles::FindRoute(path), &route);
    const std::string method(route.method);
    // In each way that a token can be sent.
    const auto statuses_for = [&](const std::string& token) {
      const std::string url = "http://" + server.address + path;
      return std::vector{Fetch(url, {token, method}).status, Fetch(url + "?token=" + token, {"", method}).status,
                         Fetch(url, {token, method == "GET" ? "HEAD" : method}).status};
    };
    const auto admitted = AnyOf(200, 204, 400, 404);
    const Roles roles = RolesFor(path);
    for (const Login& login : logins) {
      EXPECT_THAT(statuses_for(login.token),
                  testing::Each(testing::Conditional(roles.contains(login.account.role), admitted, testing::Eq(403))))
          << NameOf(login.account.role);
    }
    for (const std::string& token : invalid_tokens) EXPECT_THAT(statuses_for(token), testing::Each(401));
    // --public-read opens what a vehicle may read, and no more.
    EXPECT_THAT(Fetch("http://" + open_server.address + path, {"", method}).status,
                testing::Conditional(roles.contains(kVehicle), admitted, testing::Eq(401)));
  }
  Fetch("http://" + server.address + "/v1/drives&token=" + reader.token);
  EXPECT_THAT(ReadFile(server.log), testing::AllOf(HasSubstr("/v1/drives"), Not(HasSubstr("rw_"))));
}

TEST_F(Access, ATokenIsKeptNowhereAndStopsWorkingWhenRevoked) {
  const Service& ingestion = Serve("ingestion");
  const std::string url = "http://" + Serve("tiles").address + "/v1/tiles/ortho/0/0/0.png";
  const Finished added = Ask(ingestion.address, {"readers", "add", "guest"});
  const std::string token = added.out.substr(0, added.out.find('\n'));
  EXPECT_EQ(Fetch(url, {token}).status, 204);
  EXPECT_EQ(Count(fmt::format("accounts WHERE accounts::text LIKE '%{}%'", token.substr(3))), 0);

  EXPECT_EQ(Ask(ingestion.address, {"readers", "revoke", "guest"}).status, 0);
  EXPECT_TRUE(Eventually([&] { return Fetch(url, {token}).status == 401; }));
  EXPECT_THAT(ReadFile(ingestion.log), Not(HasSubstr(token)));
  EXPECT_THAT(RunRoadweave({"status", "--server", ingestion.address, "--token-file", token}).error,
              testing::AllOf(HasSubstr("not the token itself"), Not(HasSubstr(token))));
}

TEST_F(Access, AWorkerThatKeepsCallingIsRefusedOnceRevoked) {
  const rpc::Endpoint queue = {Serve("queue").address, node.token};
  const auto renew = [&] { return CallRaw(queue, "/roadweave.v1.Queue/Renew").status.error_code(); };
  EXPECT_EQ(renew(), grpc::ABORTED);
  store::RevokeAccount(database, kWorker, "node");
  EXPECT_TRUE(Eventually([&] { return renew() == grpc::UNAUTHENTICATED; }));
}

TEST_F(Access, AVehicleTouchesOnlyItsOwnDrives) {
  const Service& ingestion = Serve("ingestion");
  Upload(ingestion, "a");
  const rpc::Endpoint van = {ingestion.address, AddLogin(kVehicle, "van").token};
  EXPECT_EQ(upload::IngestionClient(van).SendSegment({"a"}, 1, SegmentOf("a")).outcome, upload::Outcome::kTokenRefused);
  EXPECT_EQ(upload::IngestionClient(van).CloseDrive({"a"}, 1).outcome, upload::Outcome::kTokenRefused);

  v1::GetDriveRequest request;
  request.set_id("a");
  const std::string method = "/roadweave.v1.Admin/GetDrive";
  EXPECT_EQ(CallRaw(van, method, request.SerializeAsString()).status.error_code(), grpc::NOT_FOUND);
  EXPECT_TRUE(CallRaw({ingestion.address, bus.token}, method, request.SerializeAsString()).status.ok());
}

TEST_F(Access, AnAdminReadsRawFramesAndTheLogSaysSo) {
  const Service& ingestion = Serve("ingestion");
  Upload(ingestion, "a");
  EXPECT_THAT(Ask(ingestion.address, {"frames", "a", "-o", scratch / "frames"}).out, HasSubstr("Saved 2 frames"));
  EXPECT_EQ(ReadFile(scratch / "frames/000001.jpg"), "a face in a at 1");
  EXPECT_THAT(ReadFile(scratch / "frames/frames.csv"), HasSubstr("\n1000000001.000000,0,0,000001.jpg\n"));
  EXPECT_THAT(ReadFile(ingestion.log), HasSubstr(R"("frames read","by":"chief","drive":"a")"));
  EXPECT_THAT(Ask(ingestion.address, {"frames", "a", "--segment", "1", "-o", scratch / "none"}),
              IsRefusal(2, "no such"));
}

TEST_F(Access, AWorkerReadsOnlyTheFramesOfTheJobThatItHolds) {
  const Service& ingestion = Serve("ingestion");
  const rpc::Endpoint queue = {Serve("queue", {"--lease-seconds=3600"}).address, node.token};
  Upload(ingestion, "a");
  v1::TakeRequest take;
  take.set_pool("odometry");
  v1::TakeResponse taken;
  taken.ParseFromString(CallRaw(queue, "/roadweave.v1.Queue/Take", take.SerializeAsString()).message);
  const v1::Lease& lease = taken.lease();
  const std::string& own = lease.task().odometry().segment();
  Upload(ingestion, "b");
  const std::string other = database.Run("SELECT blob FROM segments WHERE drive_id = 'b'").at(0).Text("blob");

  const auto read = [&](const std::string& key) {
    v1::ReadBlobRequest request;
    request.set_attempt(lease.attempt());
    request.set_key(key);
    return CallRaw(queue, "/roadweave.v1.JobBlobs/ReadBlob", request.SerializeAsString());
  };
  const auto write = [&](const std::string& data, int stated_size) {
    v1::WriteBlobRequest request;
    request.set_attempt(lease.attempt());
    request.set_size(stated_size);
    request.set_data(data);
    return CallRaw(queue, "/roadweave.v1.JobBlobs/WriteBlob", request.SerializeAsString()).status.error_code();
  };
  EXPECT_THAT(read(own).message, HasSubstr("a face in a"));
  EXPECT_EQ(read(other).status.error_code(), grpc::PERMISSION_DENIED);
  EXPECT_EQ(read("results/../" + other).status.error_code(), grpc::PERMISSION_DENIED);
  EXPECT_EQ(write("cut short", 100), grpc::DATA_LOSS);
  EXPECT_THROW(blobs->Get(lease.output()), BlobMissing);
  EXPECT_EQ(write("whole", 5), grpc::OK);
  EXPECT_EQ(blobs->Get(lease.output()), "whole");

  // As a worker does it, in many pieces.
  worker::QueueLink link(queue);
  worker::LeasedBlobs leased(link, lease);
  const std::string large = RandomHex(5'000'000);
  leased.Put(lease.output(), large);
  EXPECT_TRUE(leased.Get(lease.output()) == large);
  EXPECT_TRUE(leased.GetPart(lease.output(), 7, 9'000'000) == large.substr(7, 9'000'000));

  v1::AttemptRequest release;
  release.set_attempt(lease.attempt());
  EXPECT_TRUE(CallRaw(queue, "/roadweave.v1.Queue/Release", release.SerializeAsString()).status.ok());
  EXPECT_EQ(read(own).status.error_code(), grpc::ABORTED);
  EXPECT_EQ(write("late", 4), grpc::ABORTED);
}

}  // namespace
}  // namespace roadweave::test
