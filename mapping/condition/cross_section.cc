#include "mapping/condition/cross_section.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/median.h"

namespace roadweave::condition {
namespace {

constexpr double kStraightedgeM = 1.8;
// Traffic wanders, so a rut reaches about this far to each side of its wheel path.
constexpr double kShoulderM = 0.45;
constexpr double kNarrowestForSlopeM = 0.8;
// The most that the unseen may add to a rut that is reported: the larger of a depth and a share of the rut's own.
constexpr double kMostDoubtM = 0.0015;
constexpr double kMostDoubtShare = 0.1;

// The indices of some heights, with both ends.
struct Span {
  int first = 0;
  int last = 0;
};

// Over `rut`, under a straightedge that lies over `edge`.
double WidestGapM(const std::vector<double>& heights_m, Span edge, Span rut) {
  // Wherever the straightedge is laid, it rests on two neighbouring corners of the upper convex hull.
  const auto gap_m = [&](int from, int to, int at) {
    return std::lerp(heights_m[from], heights_m[to], 1.0 * (at - from) / (to - from)) - heights_m[at];
  };
  std::vector<int> hull;
  for (int i = edge.first; i <= edge.last; ++i) {
    while (hull.size() >= 2 && gap_m(hull[hull.size() - 2], i, hull.back()) >= 0) hull.pop_back();
    hull.push_back(i);
  }
  double depth_m = 0;
  for (int i = std::max(rut.first, edge.first) + 1; i < std::min(rut.last, edge.last); ++i) {
    const auto after = std::ranges::upper_bound(hull, i);
    depth_m = std::max(depth_m, gap_m(after[-1], *after, i));
  }
  return depth_m;
}

// What some further steps of straightedge would add, if each gained on the last as the last did on the one before.
double FurtherGainM(double gain_before_m, double last_gain_m, double steps) {
  const double ratio = last_gain_m < gain_before_m ? last_gain_m / gain_before_m : 1;
  return last_gain_m * (ratio < 1 ? ratio * (1 - std::pow(ratio, steps)) / (1 - ratio) : steps);
}

std::optional<double> MedianOver(std::span<const CrossSection> slices, const auto& measure) {
  std::vector<double> values;
  for (const CrossSection& slice : slices) {
    if (const std::optional<double> value = measure(slice)) values.push_back(*value);
  }
  if (values.empty() || values.size() < kLeastShare * slices.size()) return std::nullopt;
  return Median(std::move(values));
}

struct Rut {
  double depth_m = 0;
  // How much deeper it may be, because a shoulder is still rising where the view ends.
  double doubt_m = 0;
};

std::optional<Rut> RutOf(const CrossSection& section, double wheel_path_m) {
  const std::vector<double>& heights_m = section.heights_m;
  const auto steps_in = [&](double length_m) { return static_cast<int>(std::lround(length_m / section.step_m)); };
  const auto known = [&](int i) { return i >= 0 && i < std::ssize(heights_m) && !std::isnan(heights_m[i]); };
  const int middle = steps_in(wheel_path_m - section.right_edge_m);
  const int reach = steps_in(kStraightedgeM / 2);
  const Span rut{middle - steps_in(kShoulderM), middle + steps_in(kShoulderM)};
  if (!known(middle)) return std::nullopt;
  Span edge{middle, middle};
  while (middle - edge.first < reach && known(edge.first - 1)) --edge.first;
  while (edge.last - middle < reach && known(edge.last + 1)) ++edge.last;
  if (edge.first > rut.first || edge.last < rut.last) return std::nullopt;

  // Shortening each end in turn shows how fast the gap is still growing there.
  constexpr double kTrimM = 0.1;
  Rut found{.depth_m = WidestGapM(heights_m, edge, rut)};
  for (const auto& [end, inward] : {std::pair(&Span::first, 1), std::pair(&Span::last, -1)}) {
    const auto trimmed_m = [&](int times) {
      Span shorter = edge;
      // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it loses track of a captured structured binding.
      shorter.*end += inward * times * steps_in(kTrimM);
      return WidestGapM(heights_m, shorter, rut);
    };
    const double unseen_m = (reach - std::abs(edge.*end - middle)) * section.step_m;
    const double once_m = trimmed_m(1);
    found.doubt_m += FurtherGainM(once_m - trimmed_m(2), std::max(found.depth_m - once_m, 0.0), unseen_m / kTrimM);
  }
  return found;
}

}  // namespace

std::optional<double> RutDepthM(std::span<const CrossSection> slices, double wheel_path_m) {
  const auto median_m = [&](double Rut::* measure) {
    return MedianOver(slices, [&](const CrossSection& slice) {
      const std::optional<Rut> rut = RutOf(slice, wheel_path_m);
      return rut ? std::optional((*rut).*measure) : std::nullopt;
    });
  };
  const std::optional<double> depth_m = median_m(&Rut::depth_m);
  if (!depth_m || median_m(&Rut::doubt_m) > std::max(kMostDoubtM, kMostDoubtShare * *depth_m)) return std::nullopt;
  return depth_m;
}

std::optional<double> CrossSlope(const CrossSection& section) {
  double count = 0;
  double sum_x = 0;
  double sum_xx = 0;
  double sum_z = 0;
  double sum_xz = 0;
  for (int i = 0; i < std::ssize(section.heights_m); ++i) {
    if (std::isnan(section.heights_m[i])) continue;
    const double x = section.LeftOf(i);
    count += 1;
    sum_x += x;
    sum_xx += x * x;
    sum_z += section.heights_m[i];
    sum_xz += x * section.heights_m[i];
  }
  if (count * section.step_m < kNarrowestForSlopeM) return std::nullopt;
  return (count * sum_xz - sum_x * sum_z) / (count * sum_xx - sum_x * sum_x);
}

std::optional<double> CrossSlope(std::span<const CrossSection> slices) {
  return MedianOver(slices, [](const CrossSection& slice) { return CrossSlope(slice); });
}

}  // namespace roadweave::condition
