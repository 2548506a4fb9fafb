#pragma once

#include <compare>
#include <cstdint>
#include <string>

// The parts of a drive that are worked on.
namespace roadweave::plan {

struct SegmentId {
  std::string drive_id;
  std::uint32_t sequence = 0;

  auto operator<=>(const SegmentId&) const = default;
};

struct WindowId {
  std::string drive_id;
  std::uint32_t index = 0;

  auto operator<=>(const WindowId&) const = default;
};

struct StretchId {
  std::string drive_id;
  std::uint32_t number = 0;
};

}  // namespace roadweave::plan
