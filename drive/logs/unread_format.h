#pragma once

#include <optional>
#include <string_view>

namespace roadweave::drive {

// For a file that people take for a track but that is not read: what it is, by its first bytes, and what to do.
std::optional<std::string_view> DescribeUnreadFormat(std::string_view bytes);

}  // namespace roadweave::drive
