#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "store/drives.h"

namespace roadweave::condition {

// West, south, east and north, in degrees. West is greater than east across the 180th meridian.
using Bbox = std::array<double, 4>;

// Which features are wanted. What is empty leaves none out.
struct Selection {
  std::optional<Bbox> bbox;
  std::optional<std::string> drive_id;
  store::Period period;

  // Otherwise only the current sections and markings are wanted.
  bool IncludesSuperseded() const { return drive_id || period.from || period.to; }
};

// Up to `count` features with ids above `after`, in order of id.
struct IdRange {
  std::int64_t after = 0;
  std::int64_t count = 0;
};

}  // namespace roadweave::condition
