#pragma once

#include <optional>
#include <string_view>

namespace roadweave::drive {

// A latitude or longitude as people write it: -33.5, 33.5 S, S33°30.0' or 33°30'00"S. `sides` is "NS" or "EW".
std::optional<double> ParseDegrees(std::string_view text, std::string_view sides);

}  // namespace roadweave::drive
