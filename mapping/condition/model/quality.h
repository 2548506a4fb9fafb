#pragma once

#include <compare>
#include <optional>
#include <string_view>
#include <vector>

#include "proto/condition.pb.h"

// How well a section was measured, as against how good its road is.
namespace roadweave::condition {

// Each is a v1::QualityReason.
using QualityReasons = google::protobuf::RepeatedField<int>;

inline bool IsPoor(const v1::RoadSection& section) { return !section.quality_reasons().empty(); }
// "good" or "poor". Empty if it was measured by a release that did not judge it.
std::optional<std::string_view> QualityOf(const v1::RoadSection& section);

std::string_view NameOf(v1::QualityReason reason);
std::vector<std::string_view> NamesOf(const QualityReasons& reasons);

// Of two sections over the same road, the one of higher standing speaks for it. The members are compared in order, so
// a later pass replaces an earlier one only if it measured as much, and as well.
struct Standing {
  bool by_downward_camera = false;
  bool not_poor = false;
  int wheel_paths = 0;
  bool has_roughness = false;
  double time = 0;

  auto operator<=>(const Standing&) const = default;
};

Standing StandingOf(const v1::RoadSection& section);

}  // namespace roadweave::condition
