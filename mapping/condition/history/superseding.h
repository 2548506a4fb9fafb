#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mapping/condition/history/stored.h"

// A section is superseded once one of higher standing runs over its middle. Its ends may still stick out, and supersede
// another. Once a single stretch runs over all of it, that stretch can do this in its place, and the section is
// covered. However often a road is driven, few of its sections are not covered, and a new pass need meet only those.
namespace roadweave::condition {

struct Supersession {
  std::int64_t section_id = 0;
  // Empty if the section is current.
  std::optional<std::int64_t> by_stretch;
  bool covered = false;
};

// For each of `judged`. They are compared with one another, and with `others`.
std::vector<Supersession> FindSupersessions(std::span<const StoredSection> judged,
                                            std::span<const StoredSection> others);

}  // namespace roadweave::condition
