#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace roadweave::condition {

// A drive is assessed in stretches fixed by sequence number, so that its sections do not depend on the order in which
// segments arrive, and the work for one segment does not grow with the drive.
struct Stretch {
  static constexpr std::uint32_t kSegments = 10;
  // One neighbour gives roughness its run-in, unless the vehicle stood still in it.
  static constexpr std::uint32_t kMargin = 2;

  std::uint32_t number = 0;

  bool Owns(std::uint32_t sequence) const { return sequence / kSegments == number; }
  // It reads the surveys with first_read <= sequence < end_read.
  std::uint32_t first_read() const { return number * kSegments - std::min(number * kSegments, kMargin); }
  std::uint32_t end_read() const { return (number + 1) * kSegments + kMargin; }
};

// The one or two stretches that read a segment's survey.
inline std::vector<Stretch> StretchesReading(std::uint32_t sequence) {
  const Stretch first{(sequence - std::min(sequence, Stretch::kMargin)) / Stretch::kSegments};
  const Stretch last{(sequence + Stretch::kMargin) / Stretch::kSegments};
  return first.number == last.number ? std::vector{first} : std::vector{first, last};
}

}  // namespace roadweave::condition
