#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <grpcpp/channel.h>

#include "common/rpc/endpoint.h"
#include "services/supervisor/data_folder.h"
#include "tests/support/database/stores.h"
#include "tests/support/system/system.h"

namespace roadweave::test {

inline Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Services that are started one by one, as in a cluster, over one database.
class Cluster : public testing::Test, protected Stores {
 protected:
  struct Service {
    std::string address;
    std::string monitor;
    std::filesystem::path log;
    std::unique_ptr<subprocess::Child> process;

    // Empty if it does not answer.
    std::string Metrics() const;
  };

  // Prints the end of each log if the test has failed.
  void TearDown() override;

  // Each returns once the service is ready. `kind` is "ingestion", "queue" or "tiles".
  Service& Serve(const std::string& kind, const Words& flags = {}, const std::string& host = "127.0.0.1");
  Service& Work(const std::string& pool, const std::string& queue_address, const Words& flags = {});

  std::string FileOf(const Login& login) const { return scratch.Write(login.account.name + ".token", login.token); }
  // Runs a command of `roadweave` as the admin.
  Finished Ask(const std::string& server, const Words& words) const;
  // Uploads SegmentOf as the bus.
  void Upload(const Service& ingestion, const std::string& drive_id) const;

  const ScratchFolder scratch;
  // For the servers.
  Words blob_flags = {"--blobs", folder.path()};
  const Login admin = AddLogin(store::Role::kAdmin, "chief");
  const Login reader = AddLogin(store::Role::kReader, "office");
  const Login bus = AddLogin(store::Role::kVehicle, "bus");
  const Login node = AddLogin(store::Role::kWorker, "node");

 private:
  Service& Launch(const std::string& address, const Words& words);

  supervisor::DataFolder ports_{scratch / "ports"};
  std::vector<std::unique_ptr<Service>> services_;
};

// Half a minute going north, with three frames that are only text, of which it owns the last two.
std::string SegmentOf(const std::string& drive_id);

struct HttpOptions {
  std::string token;
  std::string method = "GET";
  std::string body;
  std::string ca_file;
};

// The status is 0 if no answer came.
http::Response Fetch(const std::string& url, const HttpOptions& options = {});

struct RawAnswer {
  grpc::Status status;
  // The first, if there was one.
  std::string message;
};

// Sends one serialised message to a method of any kind, named as "/PACKAGE.SERVICE/METHOD". The token may be empty.
RawAnswer CallRaw(const rpc::Endpoint& server, const std::string& method, const std::string& request = "");

inline auto IsRefusal(int status, const std::string& cause) {
  return testing::AllOf(testing::Field("status", &Finished::status, status),
                        testing::Field("error", &Finished::error, testing::HasSubstr(cause)),
                        testing::Field("error", &Finished::error, testing::Contains('\n').Times(1)));
}

inline void PrintTo(const Finished& run, std::ostream* out) { *out << run.status << ": " << run.error; }

}  // namespace roadweave::test
