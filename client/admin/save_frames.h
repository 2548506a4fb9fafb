#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "common/rpc/endpoint.h"

namespace roadweave::admin {

// Fetches the frames of a drive, or of one of its segments, into a new folder that only this user may enter, and lists
// them in frames.csv. Returns how many there were.
int SaveFrames(const rpc::Endpoint& server, const std::string& drive_id, std::optional<std::uint32_t> sequence,
               const std::filesystem::path& folder);

}  // namespace roadweave::admin
