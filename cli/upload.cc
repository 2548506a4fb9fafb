#include <chrono>
#include <memory>
#include <thread>

#include "cli/settings.h"
#include "cli/status_line.h"
#include "cli/time_flags.h"
#include "cli/waiting.h"
#include "client/upload/ingestion_client.h"
#include "common/base/input_error.h"
#include "common/text/encoding.h"
#include "drive/logs/fix_quality.h"
#include "drive/segmenter.h"

namespace roadweave::cli {
namespace {

using UploadClock = std::chrono::steady_clock;

constexpr auto kAskAgainPause = std::chrono::milliseconds(500);

struct UploadFlags {
  ClientFlags client;
  std::string folder;
  std::string name;
  DriveFlags times;
  drive::CutOptions cut;
  double patience_s = 30;
  bool wait = false;

  UploadClock::time_point Deadline() const {
    return UploadClock::now() + std::chrono::milliseconds(std::llround(1000 * patience_s));
  }
};

// The server refuses a segment that differs from the one that it has. It may have this one from a release that did not
// read the fixes' quality, and then that one stands.
upload::Result SendOnce(const upload::IngestionClient& server, const upload::DriveLabel& label,
                        const v1::Segment& segment) {
  upload::Result result = server.SendSegment(label, segment.log().sequence(), segment.SerializeAsString());
  if (result.outcome != upload::Outcome::kRejected) return result;
  v1::Segment plain = segment;
  drive::ForgetFixQuality(*plain.mutable_log());
  return server.SendSegment(label, plain.log().sequence(), plain.SerializeAsString());
}

// Repeats a call until it is acknowledged, and returns the bytes that it sent.
std::uint64_t Deliver(const UploadFlags& flags, StatusLine& status, const std::function<upload::Result()>& call) {
  std::uint64_t sent = 0;
  for (std::optional<UploadClock::time_point> deadline;; std::this_thread::sleep_for(kAskAgainPause)) {
    const upload::Result result = call();
    sent += result.bytes_sent;
    switch (result.outcome) {
      case upload::Outcome::kAcknowledged:
        return sent;
      case upload::Outcome::kTokenRefused:
        throw InputError("the server refuses the token: {}; check --token-file", result.reason);
      case upload::Outcome::kRejected:
        throw InputError("{}", result.reason);
      case upload::Outcome::kTryLater:
        if (!deadline) deadline = flags.Deadline();
        status.Show(fmt::format("Waiting for {}", flags.client.server));
    }
    if (UploadClock::now() >= *deadline) {
      throw std::runtime_error(fmt::format("cannot upload to {} ({}); check --server, and run this again to resume",
                                           flags.client.server, result.reason));
    }
  }
}

void WaitUntilMapped(const UploadFlags& flags, const drive::Segmenter& segmenter) {
  const v1::DriveStatus drive = AwaitDrive(admin::AdminClient(flags.client.Endpoint()), segmenter.drive_id(),
                                           std::chrono::duration<double>(flags.patience_s));
  PrintWarnings(drive, segmenter.drive().warnings);
  if (drive.state() == "failed") {
    throw std::runtime_error(
        fmt::format("the drive is stored, but mapping it failed: {}; see `roadweave status`", drive.problem()));
  }
  fmt::print(stderr, "{}\n",
             drive.unmapped() ? "It is stored, but none of its road could be mapped." : "It is on the map.");
}

void Send(const UploadFlags& flags, const drive::Segmenter& segmenter) {
  const upload::IngestionClient server(flags.client.Endpoint());
  const upload::DriveLabel label = {segmenter.drive_id(),
                                    flags.name.empty() ? segmenter.drive().name : AsUtf8(flags.name)};
  std::uint64_t bytes = 0;
  int added = 0;
  {
    StatusLine status;
    for (int sequence = 0; sequence < segmenter.size(); ++sequence) {
      status.Show(fmt::format("Uploading segment {} of {}", sequence + 1, segmenter.size()));
      const v1::Segment segment = segmenter.Read(sequence);
      const std::uint64_t sent = Deliver(flags, status, [&] { return SendOnce(server, label, segment); });
      bytes += sent;
      added += sent > 0 ? 1 : 0;
    }
    Deliver(flags, status, [&] { return server.CloseDrive(label, segmenter.size(), segmenter.drive().warnings); });
  }
  fmt::print(stderr, "Sent {} of {} segments ({:.1f} MB){}.\n", added, segmenter.size(), bytes / 1e6,
             added < segmenter.size() ? "; the server had the rest" : "");
}

void Upload(const UploadFlags& flags, const drive::Segmenter& segmenter) {
  for (const std::string& warning : segmenter.drive().warnings) fmt::print(stderr, "warning: {}\n", warning);
  Send(flags, segmenter);
  if (flags.wait) WaitUntilMapped(flags, segmenter);
  fmt::print("{}\n", segmenter.drive_id());
}

}  // namespace

void AddUpload(CLI::App& app) {
  const auto flags = std::make_shared<UploadFlags>();
  CLI::App& command = *app.add_subcommand("upload", "Send drives to a server, and print their ids");
  flags->client.AddTo(command);
  command.add_option("DRIVE", flags->folder, "A drive folder, or a folder of them as `import` makes of a card")
      ->required();
  command.add_flag("--wait", flags->wait, "Wait until it is on the map, and print its warnings");
  command.add_option("--name", flags->name, "The drive's name, if not the folder's");
  flags->times.AddTo(command);
  command.add_option("--segment-length", flags->cut.length_m, "Metres of road in a segment")
      ->check(CLI::Range(1.0, 200.0))
      ->capture_default_str();
  command.add_option("--patience", flags->patience_s, "Seconds to keep trying a server that does not answer")
      ->check(CLI::Range(0.0, 1e6))
      ->capture_default_str();
  command.callback([flags] {
    for (drive::DriveFolder& part : flags->times.Read(flags->folder)) {
      Upload(*flags, drive::Segmenter(std::move(part), flags->cut));
    }
  });
}

}  // namespace roadweave::cli
