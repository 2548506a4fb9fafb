#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/daemon/child.h"
#include "common/http/message.h"
#include "common/rpc/endpoint.h"
#include "store/database.h"
#include "tests/support/files.h"

namespace roadweave::test {

using Words = std::vector<std::string>;

// The path of one of the programs that were built, such as "roadweave".
std::string BuiltProgram(const std::string& name);

struct Finished {
  int status = 0;
  std::string out;
  std::string error;
};

// Runs `roadweave` with these arguments, to its end.
Finished RunRoadweave(Words arguments);

// Asks until the condition holds. It gives up, and returns false, only after minutes, since the machine may be busy.
bool Eventually(const std::function<bool()>& condition);

// A real `roadweave up` in a folder of its own, on free ports. Starting one takes a few seconds.
class System {
 public:
  // Returns once it is ready. The flags go to `up`.
  explicit System(Words flags = {});
  // Prints the end of each log if the test has failed.
  ~System();

  // With SIGTERM. Returns its exit status.
  int Stop();
  // Again after Stop, with the same data and addresses.
  void Start();

  std::filesystem::path data() const { return folder_ / "data"; }
  // Of "http" or "grpc", or of the monitor of a service such as "queue".
  std::string AddressOf(const std::string& name) const;
  // Of "postgres", "redis", "ingestion", "queue", "tiles", "odometry", "fusion" or "reconstruction-N".
  pid_t PidOf(const std::string& name) const;
  std::string LogOf(const std::string& name) const;

  rpc::Endpoint Admin() const;
  rpc::Endpoint AddVehicle(const std::string& name) const;

  // Runs `roadweave` with these arguments, and the admin's --server and --token-file.
  Finished Run(Words arguments) const;
  // With the admin's token. The status is 0 if no answer came.
  http::Response Get(const std::string& target) const;
  // For looking behind the scenes.
  store::Database& database() { return database_; }

 private:
  ScratchFolder folder_;
  Words flags_;
  std::string http_ = "127.0.0.1:0";
  std::string grpc_ = "127.0.0.1:0";
  std::unique_ptr<subprocess::Child> up_;
  store::Database database_;
};

}  // namespace roadweave::test
