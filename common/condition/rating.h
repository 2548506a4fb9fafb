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
};

Metrics MetricsOf(const v1::RoadSection& section);

std::optional<Rating> Rate(std::optional<double> value, const Limits& limits);
// Good if all three metrics are, poor if two are, and else fair. Empty if a missing one could change that.
std::optional<Rating> Rate(const Metrics& metrics, const RatingLimits& limits);

enum class Severity { kLow, kMedium, kHigh };

Severity SeverityOf(const v1::Defect& defect);
// What to repair first has the highest: by severity, then potholes before cracks, then by size.
double UrgencyOf(const v1::Defect& defect);

std::string_view NameOf(Rating rating);
std::string_view NameOf(Severity severity);
std::string_view NameOf(v1::Crack::Pattern pattern);
std::string_view KindOf(const v1::Defect& defect);

}  // namespace roadweave::condition
