#include "mapping/condition/model/rating.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

#include "common/base/input_error.h"

namespace roadweave::condition {
namespace {

// Two wheel paths, each a metre wide.
constexpr double kWheelPathsWidthM = 2;

std::optional<double> MeanOfKnown(bool has_left, double left, bool has_right, double right) {
  if (has_left && has_right) return std::midpoint(left, right);
  if (has_left || has_right) return has_left ? left : right;
  return std::nullopt;
}

}  // namespace

Limits ParseLimits(std::string_view text, std::string_view setting) {
  const auto number = [](std::string_view part) {
    double value = NAN;
    return std::from_chars(part.begin(), part.end(), value).ptr == part.end() ? value : NAN;
  };
  const std::size_t comma = text.find(',');
  const Limits limits{number(text.substr(0, comma)), number(text.substr(comma + 1))};
  const bool in_order = 0 <= limits.good_below && limits.good_below <= limits.poor_above;
  if (comma == std::string_view::npos || !in_order || std::isinf(limits.poor_above)) {
    throw InputError("{}: give two numbers as GOOD,POOR with the smaller first, such as 1.5,2.68", setting);
  }
  return limits;
}

Metrics MetricsOf(const v1::RoadSection& section) {
  const v1::WheelPath& left = section.left();
  const v1::WheelPath& right = section.right();
  return {.iri = MeanOfKnown(left.has_iri(), left.iri(), right.has_iri(), right.iri()),
          .rut_mm = MeanOfKnown(left.has_rut_mm(), left.rut_mm(), right.has_rut_mm(), right.rut_mm()),
          .cracking_percent = section.has_cracking_percent() ? std::optional(section.cracking_percent()) : std::nullopt,
          .cracking_is_minimum = section.has_seen_width_m() && section.seen_width_m() < kWheelPathsWidthM};
}

std::optional<Rating> Rate(std::optional<double> value, const Limits& limits) {
  if (!value) return std::nullopt;
  if (*value < limits.good_below) return Rating::kGood;
  return *value > limits.poor_above ? Rating::kPoor : Rating::kFair;
}

std::optional<Rating> RateCracking(const Metrics& metrics, const Limits& limits) {
  const std::optional<Rating> rating = Rate(metrics.cracking_percent, limits);
  const bool is_open = rating && metrics.cracking_is_minimum && rating != Rate(2 * *metrics.cracking_percent, limits);
  return is_open ? std::nullopt : rating;
}

std::optional<Rating> Rate(const Metrics& metrics, const RatingLimits& limits) {
  const auto supposing = [&](Rating missing) {
    const std::array ratings = {Rate(metrics.iri, limits.iri).value_or(missing),
                                Rate(metrics.rut_mm, limits.rut_mm).value_or(missing),
                                RateCracking(metrics, limits.cracking_percent).value_or(missing)};
    if (std::ranges::count(ratings, Rating::kGood) == 3) return Rating::kGood;
    return std::ranges::count(ratings, Rating::kPoor) >= 2 ? Rating::kPoor : Rating::kFair;
  };
  const Rating at_best = supposing(Rating::kGood);
  return at_best == supposing(Rating::kPoor) ? std::optional(at_best) : std::nullopt;
}

std::string_view NameOf(Rating rating) { return std::array{"good", "fair", "poor"}.at(static_cast<int>(rating)); }

}  // namespace roadweave::condition
