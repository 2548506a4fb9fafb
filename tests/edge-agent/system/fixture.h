#pragma once

#include <cstdlib>
#include <memory>

#include <gmock/gmock.h>

#include "drive/rig_file.h"
#include "edge-agent/system/clock.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/system/system.h"

namespace roadweave::agent {

// The forms that take minutes run only when this is set.
inline bool LongTestsWanted() { return secure_getenv("ROADWEAVE_LONG_TESTS") != nullptr; }

// The real roadweave-agent, as a new vehicle of one real system that all the tests share.
class AgentProgram : public testing::Test {
 protected:
  static void SetUpTestSuite() { system = std::make_unique<test::System>(); }
  static void TearDownTestSuite() { system.reset(); }

  std::unique_ptr<subprocess::Child> Start(test::Words arguments, test::Words before = {}) const {
    before.push_back(test::BuiltProgram("roadweave-agent"));
    arguments.insert(arguments.begin(), before.begin(), before.end());
    return std::make_unique<subprocess::Child>(subprocess::Command{.words = arguments,
                                                                   .working_folder = folder.path(),
                                                                   .log = folder / "agent.log",
                                                                   .output = folder.Write("out", "")});
  }

  test::Finished Finish(const test::Words& arguments) const {
    folder.Write("agent.log", "");
    const int status = Start(arguments)->Wait(std::chrono::minutes(5)).value_or(-1);
    return {status, test::ReadFile(folder / "out"), test::ReadFile(folder / "agent.log")};
  }

  test::Words Uploading(const test::Words& more = {"--until-empty"}) const {
    test::Words words{"upload", "--spool", spool_folder, "--server", vehicle.address, "--token-file", token_file};
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  // For the emulated devices "gps" and "obd" in the folder, and Aravis's fake camera.
  std::string Configure(const v1::Rig& rig, const std::string& more_of_server = "",
                        const std::string& more = "") const {
    folder.Write("rig.yaml", drive::FormatRig(rig));
    return folder.Write(
        "agent.yaml", fmt::format("rig: rig.yaml\n"
                                  "spool: {{folder: {}, keep_free_gb: 0}}\n"
                                  "server: {{address: '{}', token_file: token, heartbeat_s: 0.5, {}}}\n"
                                  "gps: {{serial: gps, latency_ms: 0}}\n"
                                  "obd: {{serial: ./obd}}\n"
                                  "cameras: [{{name: {}, driver: genicam, device: fake}}]\n{}",
                                  spool_folder.string(), vehicle.address, more_of_server, rig.cameras(0).name(), more));
  }

  store::Rows RowsOfVehicle(const std::string& table) const {
    return system->database().Run(
        "SELECT * FROM " + table + " WHERE account_id = (SELECT id FROM accounts WHERE name = $1)", name);
  }

  static inline std::unique_ptr<test::System> system;
  test::ScratchFolder folder;
  std::string name = testing::UnitTest::GetInstance()->current_test_info()->name();
  rpc::Endpoint vehicle = system->AddVehicle(name);
  std::filesystem::path token_file = folder.Write("token", vehicle.token);
  std::filesystem::path spool_folder = folder / "spool";
};

}  // namespace roadweave::agent
