#include "tests/support/system/system.h"

#include <iostream>
#include <thread>
#include <utility>

#include "common/http/client.h"
#include "services/supervisor/private_stores.h"

namespace roadweave::test {
namespace {

constexpr auto kLongWait = std::chrono::minutes(5);

std::string FirstLine(const std::string& text) { return text.substr(0, text.find('\n')); }

}  // namespace

std::string BuiltProgram(const std::string& name) { return ROADWEAVE_PROGRAMS "/" + name; }

Finished RunRoadweave(Words arguments) {
  const ScratchFolder folder;
  arguments.insert(arguments.begin(), BuiltProgram("roadweave"));
  subprocess::Child child(
      {.words = arguments, .working_folder = ".", .log = folder / "error", .output = folder / "out"});
  const int status = child.Wait(kLongWait).value_or(-1);
  return {status, ReadFile(folder / "out"), ReadFile(folder / "error")};
}

bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kLongWait;
  for (auto pause = std::chrono::milliseconds(5); !condition();
       pause = std::min(2 * pause, std::chrono::milliseconds(200))) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
  }
  return true;
}

System::System(Words flags) : flags_(std::move(flags)), database_(supervisor::PostgresAddress(data())) { Start(); }

System::~System() {
  Stop();
  if (!testing::Test::HasFailure()) return;
  constexpr std::size_t kTail = 2000;
  std::error_code no_logs;
  for (const auto& log : std::filesystem::directory_iterator(data() / "logs", no_logs)) {
    const std::string text = ReadFile(log);
    std::cerr << "--- " << log.path().filename() << '\n' << text.substr(text.size() - std::min(text.size(), kTail));
  }
}

int System::Stop() { return up_->Stop(); }

void System::Start() {
  Words words = {BuiltProgram("roadweave"), "up", "--data", data(), "--http", http_, "--grpc", grpc_};
  words.insert(words.end(), flags_.begin(), flags_.end());
  const std::filesystem::path out = folder_.Write("up.out", "");
  up_ = std::make_unique<subprocess::Child>(
      subprocess::Command{.words = words, .working_folder = ".", .log = folder_ / "up.log", .output = out});
  // It prints its addresses once it is ready.
  if (!Eventually([&] { return up_->Wait() || !ReadFile(out).empty(); }) || up_->Wait()) {
    throw std::runtime_error("the system did not start: " + ReadFile(folder_ / "up.log"));
  }
  http_ = AddressOf("http");
  grpc_ = AddressOf("grpc");
}

std::string System::AddressOf(const std::string& name) const {
  return FirstLine(ReadFile(data() / "run" / (name + ".address")));
}

pid_t System::PidOf(const std::string& name) const {
  // The file is empty for a moment while it is written anew.
  std::string pid;
  Eventually([&] { return !(pid = ReadFile(data() / "run" / (name + ".pid"))).empty(); });
  return std::stoi(pid);
}

std::string System::LogOf(const std::string& name) const { return ReadFile(supervisor::LogOf(data(), name)); }

rpc::Endpoint System::Admin() const { return {grpc_, rpc::ReadTokenFile(data() / "admin.token")}; }

rpc::Endpoint System::AddVehicle(const std::string& name) const {
  const Finished added = Run({"vehicles", "add", name});
  if (added.status != 0) throw std::runtime_error(added.error);
  return {grpc_, FirstLine(added.out)};
}

Finished System::Run(Words arguments) const {
  arguments.insert(arguments.end(), {"--server", grpc_, "--token-file", data() / "admin.token"});
  return RunRoadweave(std::move(arguments));
}

http::Response System::Get(const std::string& target) const {
  return http::Get(http_, target, kLongWait, {{"authorization", "Bearer " + Admin().token}})
      .value_or(http::Response{.status = 0});
}

}  // namespace roadweave::test
