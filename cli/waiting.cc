#include "cli/waiting.h"

#include <algorithm>
#include <thread>

#include "cli/status_line.h"

namespace roadweave::cli {

v1::DriveStatus AwaitDrive(const admin::AdminClient& server, const std::string& drive_id,
                           std::chrono::duration<double> patience) {
  StatusLine status;
  for (auto heard = std::chrono::steady_clock::now();; std::this_thread::sleep_for(std::chrono::milliseconds(500))) {
    try {
      v1::DriveStatus drive = server.GetDrive(drive_id);
      if (drive.state() == "done" || drive.state() == "failed") return drive;
      status.Show(fmt::format("Mapping: {} jobs queued or running", drive.jobs_left()));
      heard = std::chrono::steady_clock::now();
    } catch (const admin::Unreachable&) {
      if (std::chrono::steady_clock::now() - heard >= patience) throw;
    }
  }
}

void PrintWarnings(const v1::DriveStatus& drive, std::span<const std::string> said) {
  for (const std::string& warning : drive.warnings()) {
    if (std::ranges::count(said, warning) == 0) fmt::print(stderr, "warning: {}\n", warning);
  }
}

}  // namespace roadweave::cli
