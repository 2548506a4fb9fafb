#pragma once

#include <cstdint>
#include <vector>

namespace roadweave::plan {

// The segments with begin <= sequence < end.
struct SequenceRange {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  bool Contains(std::uint32_t sequence) const { return begin <= sequence && sequence < end; }
  bool operator==(const SequenceRange&) const = default;
};

// From `margin` before `begin` to `margin` after `end`, as far as sequence numbers go.
SequenceRange Widen(std::uint64_t begin, std::uint64_t end, std::uint32_t margin);

// A part of a drive that is fused at once. Windows are fixed by sequence number, whatever has arrived, so their ranges
// may reach past the end of the drive.
struct Window {
  // Counts from 0.
  std::uint32_t index = 0;
  // The segments that get their poses from this window.
  SequenceRange owned;
  // The segments that those poses depend on: the owned ones and a margin on each side.
  SequenceRange read;

  bool operator==(const Window&) const = default;
};

// How drives are cut into windows. Only tests use other sizes: changing these changes every stored pose.
struct WindowLayout {
  // A segment is about 50 m, so a window owns 6.4 km.
  std::uint32_t owned = 128;
  // At 50 km/h nearly three minutes, and at 100 km/h still twice the time over which a GPS bias lasts.
  std::uint32_t margin = 48;

  Window At(std::uint32_t index) const;
  // The window that owns a segment.
  Window Of(std::uint32_t sequence) const { return At(sequence / owned); }
  // The one or two windows that must be fused again when this segment arrives late.
  std::vector<Window> Reading(std::uint32_t sequence) const;
};

}  // namespace roadweave::plan
