#pragma once

#include <optional>
#include <string_view>

#include "proto/condition.pb.h"

namespace roadweave::condition {

enum class Rating { kGood, kFair, kPoor };

struct Limits {
  double good_below = 0;
  double poor_above = 0;
};

// Takes "GOOD,POOR". Throws InputError, naming `setting`, for anything else.
Limits ParseLimits(std::string_view text, std::string_view setting);

// The defaults are those of 23 CFR 490.313 for asphalt: 95 and 170 in/mi, 0.2 and 0.4 in, 5 and 20 %.
struct RatingLimits {
  Limits iri{1.50, 2.68};
  Limits rut_mm{5.08, 10.16};
  Limits cracking_percent{5, 20};
};

// What a section is rated by. Roughness and rut depth are the means of the wheel paths that were measured.
struct Metrics {
  std::optional<double> iri;
  std::optional<double> rut_mm;
  std::optional<double> cracking_percent;
  // Too little of the lane was seen to take in both wheel paths, and the rest counts as sound.
  bool cracking_is_minimum = false;
};

Metrics MetricsOf(const v1::RoadSection& section);

std::optional<Rating> Rate(std::optional<double> value, const Limits& limits);
// A lower bound is rated only if the rating would be the same with as much cracking again, in the other wheel path.
std::optional<Rating> RateCracking(const Metrics& metrics, const Limits& limits);
// Good if all three metrics are, poor if two are, and else fair. Empty if a missing one could change that.
std::optional<Rating> Rate(const Metrics& metrics, const RatingLimits& limits);

std::string_view NameOf(Rating rating);

}  // namespace roadweave::condition
