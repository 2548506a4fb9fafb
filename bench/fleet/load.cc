// The clients of bench/fleet/run, which starts the servers and reads these figures.

#include <atomic>
#include <chrono>
#include <future>
#include <iostream>
#include <latch>
#include <random>
#include <thread>
#include <vector>

#include <fmt/core.h>
#include <grpcpp/channel.h>

#include "client/admin/admin_client.h"
#include "client/upload/ingestion_client.h"
#include "proto/rpc/queue.grpc.pb.h"
#include "proto/segment.pb.h"

namespace roadweave {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::seconds;

constexpr std::size_t kFrameBytes = 200'000;
constexpr auto kPatience = seconds(600);

// Runs `client(number, start)` on that many threads. Each prepares, and then waits at `start` for the others.
// Returns the seconds from there until the last has ended.
double Race(int clients, const auto& client) {
  std::latch start(clients + 1);
  std::vector<std::future<void>> running;
  running.reserve(clients);
  for (int number = 0; number < clients; ++number) {
    running.push_back(std::async(std::launch::async, client, number, std::ref(start)));
  }
  start.arrive_and_wait();
  const auto began = Clock::now();
  for (std::future<void>& one : running) one.get();
  return std::chrono::duration<double>(Clock::now() - began).count();
}

// Ingestion checks all of a segment but its pictures, so those are filler.
std::string FilledSegment(const std::string& drive_id, std::size_t bytes) {
  v1::Segment segment;
  segment.set_version(1);
  v1::SegmentLog& log = *segment.mutable_log();
  log.set_drive_id(drive_id);
  v1::Camera& camera = *log.mutable_rig()->add_cameras();
  camera.set_width(1280);
  camera.set_height(1024);
  camera.mutable_lens()->set_fx(1500);
  camera.mutable_lens()->set_fy(1500);
  while (segment.frames_size() * kFrameBytes < bytes) {
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(segment.frames_size());
    frame.mutable_image()->resize(kFrameBytes);
  }
  log.set_end_time(segment.frames_size() + 1);
  return segment.SerializeAsString();
}

// Each agent has a token and a connection of its own, and sends one segment until it is acknowledged.
void Upload(const rpc::Endpoint& admin, int agents, int megabytes) {
  std::vector<rpc::Endpoint> vehicles(agents, admin);
  const admin::AdminClient administration(admin);
  for (int number = 0; number < agents; ++number) {
    vehicles[number].token = administration.AddAccount("vehicle", fmt::format("van-{}", number));
  }
  std::atomic<int> put_off = 0;
  const double taken_s = Race(agents, [&](int number, std::latch& start) {
    const upload::DriveLabel drive = {.id = fmt::format("drive-{}", number)};
    const std::string file = FilledSegment(drive.id, megabytes * 1'000'000UL);
    const upload::IngestionClient client(vehicles[number]);
    std::minstd_rand jitter(number + 1);
    start.arrive_and_wait();
    for (const auto deadline = Clock::now() + kPatience;; ++put_off) {
      const upload::Result result = client.SendSegment(drive, 0, file);
      if (result.outcome == upload::Outcome::kAcknowledged) return;
      if (result.outcome != upload::Outcome::kTryLater || Clock::now() > deadline) {
        throw std::runtime_error(result.reason);
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(std::uniform_int_distribution(1000, 2000)(jitter)));
    }
  });
  fmt::print("{} {}\n", taken_s, put_off.load());
}

// Each worker takes a fusion job and completes it with an empty result, over and over.
void TakeJobs(const rpc::Endpoint& queue, int workers, int duration_s) {
  const auto require = [](const grpc::Status& status) {
    if (!status.ok()) throw std::runtime_error(status.error_message());
  };
  std::atomic<int> completed = 0;
  const double taken_s = Race(workers, [&](int number, std::latch& start) {
    v1::Queue::Stub stub(rpc::OpenChannel(queue));
    v1::TakeRequest take;
    take.set_pool("fusion");
    take.set_worker(fmt::format("bench:{}", number));
    v1::CompleteRequest complete;
    complete.mutable_result()->mutable_fusion();
    start.arrive_and_wait();
    for (const auto end = Clock::now() + seconds(duration_s); Clock::now() < end;) {
      v1::TakeResponse taken;
      require(stub.Take(rpc::NewCall(queue, kPatience).get(), take, &taken));
      if (!taken.has_lease()) continue;
      complete.set_attempt(taken.lease().attempt());
      v1::AttemptResponse done;
      require(stub.Complete(rpc::NewCall(queue, kPatience).get(), complete, &done));
      ++completed;
    }
  });
  fmt::print("{} {}\n", taken_s, completed.load());
}

}  // namespace
}  // namespace roadweave

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() != 5 || (words[0] != "upload" && words[0] != "take")) {
    throw std::runtime_error("usage: upload ADDRESS TOKEN AGENTS MEGABYTES, or take ADDRESS TOKEN WORKERS SECONDS");
  }
  const auto load = words[0] == "upload" ? roadweave::Upload : roadweave::TakeJobs;
  load({.address = words[1], .token = roadweave::rpc::ReadTokenFile(words[2])}, std::stoi(words[3]),
       std::stoi(words[4]));
} catch (const std::exception& error) {
  std::cerr << "bench-fleet: " << error.what() << '\n';
  return 1;
}
