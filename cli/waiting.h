#pragma once

#include <chrono>
#include <span>
#include <string>

#include "client/admin/admin_client.h"

namespace roadweave::cli {

// Waits, showing the jobs that are left, until a drive is done or has failed. Throws admin::NotFound if it is gone, and
// admin::Unreachable if the server is silent for longer than `patience`.
v1::DriveStatus AwaitDrive(const admin::AdminClient& server, const std::string& drive_id,
                           std::chrono::duration<double> patience = std::chrono::seconds(30));

// Those of the drive's warnings that were not `said` before, on standard error.
void PrintWarnings(const v1::DriveStatus& drive, std::span<const std::string> said = {});

}  // namespace roadweave::cli
