#include <algorithm>
#include <cmath>
#include <memory>

#include <fmt/core.h>

#include "cli/settings.h"
#include "client/admin/admin_client.h"

namespace roadweave::cli {
namespace {

void PrintPools(const v1::SystemStatus& status) {
  constexpr std::string_view kRow = "{:<14}  {:>7}  {:>7}  {:>7}\n";
  fmt::print(kRow, "JOBS", "QUEUED", "RUNNING", "FAILED");
  for (const auto& pool : status.pools()) fmt::print(kRow, pool.name(), pool.queued(), pool.running(), pool.failed());
}

std::string Bytes(double bytes) {
  return std::abs(bytes) < 1e9 ? fmt::format("{:.1f} MB", bytes / 1e6) : fmt::format("{:.2f} GB", bytes / 1e9);
}

std::string OutlookOf(const v1::SystemStatus::Storage& storage) {
  if (!storage.has_growth_bytes_per_day()) return "Its growth and the days left are shown after a day.";
  if (storage.growth_bytes_per_day() <= 0) return "It is not growing.";
  return fmt::format("It grows by {} a day, with {}.", Bytes(storage.growth_bytes_per_day()),
                     storage.has_days_left() ? fmt::format("{:.1f} days left", storage.days_left()) : "no limit");
}

void PrintStorage(const v1::SystemStatus::Storage& storage) {
  fmt::print("\nSTORAGE  {:.2f} GB used{}\n", storage.used_bytes() / 1e9,
             storage.has_free_bytes() ? fmt::format(", {:.2f} GB free", storage.free_bytes() / 1e9) : "");
  for (const auto& kind : storage.kinds()) {
    if (kind.bytes() > 0) fmt::print("  {:<10}  {:>11}\n", kind.name(), Bytes(kind.bytes()));
  }
  // An earlier release tells of neither.
  if (!storage.kinds().empty()) fmt::print("  {}\n", OutlookOf(storage));
  if (!storage.shortage().empty()) fmt::print("  ! uploads are being put off: {}\n", storage.shortage());
}

void PrintWarningsOf(const v1::DriveStatus& drive) {
  // A long drive may have one for each window of fusion.
  constexpr int kMostShown = 12;
  for (int i = 0; i < std::min(drive.warnings_size(), kMostShown); ++i) fmt::print("  ! {}\n", drive.warnings(i));
  if (drive.warnings_size() > kMostShown) {
    fmt::print("  ! and {} more, at /v1/drives/{}\n", drive.warnings_size() - kMostShown, drive.id());
  }
}

std::string Drives(std::uint32_t count) { return fmt::format("{} {}", count, count == 1 ? "drive" : "drives"); }

void PrintDrives(const v1::SystemStatus& status) {
  if (status.drives().empty()) {
    fmt::print("\nThere are no drives yet; `roadweave upload` sends one.\n");
    return;
  }
  constexpr std::string_view kRow = "{:<32}  {:<10}  {:>8}  {:>8}  {}\n";
  fmt::print("\n");
  fmt::print(kRow, "LATEST DRIVES", "STATE", "SEGMENTS", "FRAMES", "NAME");
  for (const auto& drive : status.drives()) {
    fmt::print(kRow, drive.id(), drive.state(), drive.segments(), drive.frames(), drive.name());
    PrintWarningsOf(drive);
  }
}

void PrintOutdated(const v1::SystemStatus::Outdated& outdated) {
  if (const std::uint32_t drives = outdated.from_frames() + outdated.from_fusion(); drives > 0) {
    fmt::print("\nOUTDATED  This release would improve {}; run `roadweave reprocess --outdated`.\n", Drives(drives));
    fmt::print("  It maps {} again from the frames, and {} from fusion on.\n", outdated.from_frames(),
               outdated.from_fusion());
  }
  if (outdated.frames_gone() > 0) {
    fmt::print(
        "\nFRAMES GONE  This release would track {} better, but the frames were dropped; delete and upload anew.\n",
        Drives(outdated.frames_gone()));
  }
}

std::string Ago(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s ago", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min ago", seconds / 60);
  return seconds < 172800 ? fmt::format("{:.0f} h ago", seconds / 3600)
                          : fmt::format("{:.0f} days ago", seconds / 86400);
}

void PrintVehicles(const v1::SystemStatus& status) {
  if (status.vehicles().empty()) return;
  constexpr std::string_view kRow = "{:<16}  {:<12}  {:<24}  {:<20}  {:>9}  {:>7}  {:>7}  {}\n";
  fmt::print("\n");
  fmt::print(kRow, "VEHICLES", "HEARD", "ACTIVITY", "POSITION", "BACKLOG", "MISSED", "DROPPED", "VERSION");
  for (const v1::VehicleReport& vehicle : status.vehicles()) {
    if (!vehicle.has_heartbeat()) {
      fmt::print("{:<16}  never\n", vehicle.name());
      continue;
    }
    const v1::RecorderStatus& recorder = vehicle.heartbeat().recorder();
    const v1::Fix& fix = recorder.position();
    fmt::print(kRow, vehicle.name(), Ago(vehicle.silent_s()), recorder.activity(),
               recorder.has_position() ? fmt::format("{:.5f},{:.5f}", fix.lat(), fix.lon()) : "-",
               fmt::format("{:.0f} MB", 1e-6 * vehicle.heartbeat().backlog_bytes()), recorder.frames_missed(),
               recorder.frames_dropped(), vehicle.heartbeat().agent_version());
    for (const std::string& problem : vehicle.problems()) fmt::print("  ! {}\n", problem);
  }
}

void PrintFailures(const v1::SystemStatus& status) {
  if (status.failed_jobs().empty()) return;
  fmt::print("\nLATEST FAILED JOBS (`roadweave retry` queues them again)\n");
  for (const auto& job : status.failed_jobs()) {
    fmt::print("{} {}, attempt {}: {}\n", job.kind(), job.subject(), job.attempts(), job.error());
  }
}

}  // namespace

void AddStatus(CLI::App& app) {
  const auto client = std::make_shared<ClientFlags>();
  CLI::App& command = *app.add_subcommand(
      "status", "Show a server's jobs, storage, latest drives and their warnings, vehicles and failures");
  client->AddTo(command);
  command.callback([client] {
    const v1::SystemStatus status = admin::AdminClient(client->Endpoint()).GetStatus();
    PrintPools(status);
    if (status.has_storage()) PrintStorage(status.storage());
    PrintDrives(status);
    PrintOutdated(status.outdated());
    PrintVehicles(status);
    PrintFailures(status);
  });
}

void AddRetry(CLI::App& app) {
  const auto client = std::make_shared<ClientFlags>();
  const auto drive_id = std::make_shared<std::string>();
  CLI::App& command = *app.add_subcommand("retry", "Queue failed jobs again");
  client->AddTo(command);
  command.add_option("DRIVE", *drive_id, "The id of a drive; all drives without one");
  command.callback([client, drive_id] {
    fmt::print("Failed jobs queued again: {}\n", admin::AdminClient(client->Endpoint()).Retry(*drive_id));
  });
}

}  // namespace roadweave::cli
