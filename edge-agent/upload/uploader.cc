#include "edge-agent/upload/uploader.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/telemetry/log.h"
#include "edge-agent/spool/recovery.h"
#include "edge-agent/system/clock.h"
#include "edge-agent/upload/route.h"
#include "edge-agent/upload/trust.h"

namespace roadweave::agent {
namespace {

using upload::Outcome;

// The sealed segments, then the ends of the drives that have nothing else left.
std::vector<SpoolFile> FilesToSend(std::vector<SpoolFile> files) {
  std::set<std::string> unfinished;
  for (const SpoolFile& file : files) {
    if (file.kind == FileKind::kOpen || file.kind == FileKind::kSealed) unfinished.insert(file.drive_id);
  }
  std::erase_if(files, [&](const SpoolFile& file) {
    return file.kind != FileKind::kSealed && (file.kind != FileKind::kEnd || unfinished.contains(file.drive_id));
  });
  return files;
}

}  // namespace

Uploader::Uploader(const Spool& spool, ServerConfig config)
    : spool_(spool),
      config_(std::move(config)),
      claim_(spool.Claim(Spool::Role::kUploader)),
      cap_(config_.max_bytes_per_s) {}

bool Uploader::Run(Until until, const std::stop_token& stop) {
  constexpr double kIdleS = 0.5;
  constexpr double kAwayS = 5;
  // Someone is waiting for an upload that is to end.
  Backoff backoff(until == Until::kEmpty ? 5 : 120);
  while (!stop.stop_requested()) {
    const int acknowledged_before = summary_.acknowledged;
    Pass pass = Pass::kFailed;
    try {
      pass = SendBacklog(stop);
    } catch (const InputError& no_token) {
      SetProblem(no_token.what());
      pass = Pass::kTokenRefused;
    } catch (const std::system_error& error) {
      SetProblem(error.what());
    }
    if (until == Until::kEmpty && (pass == Pass::kNothingToDo || pass == Pass::kTokenRefused)) {
      return pass == Pass::kNothingToDo;
    }
    if (pass == Pass::kProgress || summary_.acknowledged > acknowledged_before) backoff.Reset();
    if (pass == Pass::kProgress) continue;
    if (pass == Pass::kNothingToDo) {
      SleepFor(kIdleS, stop);
      continue;
    }
    // A new connection takes the route and the token as they are by then.
    client_.reset();
    SleepFor(pass == Pass::kAway ? kAwayS : backoff.NextWaitS(), stop);
  }
  return false;
}

Uploader::Pass Uploader::SendBacklog(const std::stop_token& stop) {
  // One segment on which the server keeps failing must not hold up the rest, nor a dead server be asked about them all.
  constexpr int kMostPatience = 8;
  RecoverIfNobodyRecords(spool_.List());
  const std::vector<SpoolFile> files = FilesToSend(spool_.List());
  if (files.empty()) {
    SetProblem("");
    return Pass::kNothingToDo;
  }
  int failures = 0;
  for (const SpoolFile& file : files) {
    if (!IsAtDepot()) {
      SetProblem(fmt::format("waiting for the depot's network ({})", fmt::join(config_.depot_interfaces, ", ")));
      return Pass::kAway;
    }
    if (!client_) Connect(stop);
    const upload::Result result = Send(file);
    if (stop.stop_requested()) return Pass::kFailed;
    if (result.outcome == Outcome::kTokenRefused) {
      SetProblem(fmt::format("the server refuses the token in {}; the data is kept until a valid one is put there",
                             config_.token_file.string()));
      return Pass::kTokenRefused;
    }
    const bool failed = result.outcome == Outcome::kTryLater;
    SetProblem(failed ? fmt::format("cannot upload to {}: {}", config_.address, result.reason) : "");
    if (failed && ++failures > patience_) break;
  }
  patience_ = std::min(failures, kMostPatience);
  return failures > 0 ? Pass::kFailed : Pass::kProgress;
}

void Uploader::RecoverIfNobodyRecords(const std::vector<SpoolFile>& files) const {
  if (std::ranges::count(files, FileKind::kOpen, &SpoolFile::kind) == 0) return;
  if (const auto claim = spool_.TryClaim(Spool::Role::kRecorder)) RecoverOpenSegments(spool_);
}

void Uploader::Connect(const std::stop_token& stop) {
  constexpr double kSmallestChunk = 4096;
  upload::Options options;
  // A chunk leaves at the link's full speed, so under a cap it is a second's worth.
  if (config_.max_bytes_per_s > 0) {
    options.chunk_bytes = std::clamp<double>(config_.max_bytes_per_s, kSmallestChunk, options.chunk_bytes);
  }
  options.before_chunk = [this, stop](std::size_t bytes) {
    return SleepFor(cap_.WaitS(bytes, Uptime()), stop) && IsAtDepot();
  };
  client_.emplace(
      rpc::Endpoint{config_.address, rpc::ReadTokenFile(config_.token_file), TrustOf(config_, spool_.folder())},
      std::move(options));
}

upload::Result Uploader::Send(const SpoolFile& file) {
  const upload::DriveLabel drive{file.drive_id, spool_.NameOf(file.drive_id)};
  if (file.kind == FileKind::kEnd) {
    upload::Result result =
        file.number > 0 ? client_->CloseDrive(drive, file.number) : upload::Result{Outcome::kAcknowledged};
    if (result.outcome == Outcome::kAcknowledged || result.outcome == Outcome::kRejected) spool_.ForgetDrive(file);
    return result;
  }

  // Far more than the recorder ever puts in one.
  constexpr std::uint64_t kLargestSegment = std::uint64_t{1} << 29;
  upload::Result result{Outcome::kRejected, "it is too large to be a segment"};
  try {
    if (file.bytes <= kLargestSegment)
      result = client_->SendSegment(drive, file.number, ReadWholeFile(spool_.PathOf(file)));
  } catch (const std::system_error& unreadable) {
    result.reason = unreadable.what();
  }
  summary_.bytes_sent += result.bytes_sent;
  if (result.outcome == Outcome::kAcknowledged) {
    std::filesystem::remove(spool_.PathOf(file));
    ++summary_.acknowledged;
  } else if (result.outcome == Outcome::kRejected) {
    spool_.Rename(file, FileKind::kRejected);
    ++summary_.rejected;
    logging::Error("segment set aside",
                   {{"file", spool_.PathOf({file.drive_id, file.number, FileKind::kRejected}).string()},
                    {"problem", result.reason}});
  }
  return result;
}

bool Uploader::IsAtDepot() const {
  if (config_.depot_interfaces.empty()) return true;
  return std::ranges::count(config_.depot_interfaces, InterfaceToward(config_.address).value_or("")) > 0;
}

void Uploader::SetProblem(const std::string& problem) {
  if (std::exchange(*problem_.Lock(), problem) == problem || problem.empty()) return;
  logging::Warning("upload held up", {{"problem", problem}});
}

}  // namespace roadweave::agent
