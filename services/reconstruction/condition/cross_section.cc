#include "services/reconstruction/condition/cross_section.h"

#include <algorithm>
#include <cmath>

namespace roadweave::condition {
namespace {

constexpr double kStraightedgeM = 1.8;
// Traffic wanders, so a rut reaches about this far to each side of its wheel path.
constexpr double kShoulderM = 0.45;
constexpr double kNarrowestForSlopeM = 0.8;

}  // namespace

std::optional<double> RutDepthM(const CrossSection& section, double wheel_path_m) {
  const std::vector<double>& heights_m = section.heights_m;
  const auto steps_in = [&](double length_m) { return static_cast<int>(std::lround(length_m / section.step_m)); };
  const auto known = [&](int i) { return i >= 0 && i < std::ssize(heights_m) && !std::isnan(heights_m[i]); };
  const int middle = steps_in(wheel_path_m - section.right_edge_m);
  const int reach = steps_in(kStraightedgeM / 2);
  const int shoulder = steps_in(kShoulderM);
  if (!known(middle)) return std::nullopt;
  int first = middle;
  int last = middle;
  while (middle - first < reach && known(first - 1)) --first;
  while (last - middle < reach && known(last + 1)) ++last;
  if (middle - first < shoulder || last - middle < shoulder) return std::nullopt;

  // Wherever the straightedge is laid, it rests on two neighbouring corners of the upper convex hull.
  const auto gap_m = [&](int from, int to, int at) {
    return std::lerp(heights_m[from], heights_m[to], 1.0 * (at - from) / (to - from)) - heights_m[at];
  };
  std::vector<int> hull;
  for (int i = first; i <= last; ++i) {
    while (hull.size() >= 2 && gap_m(hull[hull.size() - 2], i, hull.back()) >= 0) hull.pop_back();
    hull.push_back(i);
  }
  double depth_m = 0;
  for (int i = middle - shoulder + 1; i < middle + shoulder; ++i) {
    const auto after = std::ranges::upper_bound(hull, i);
    depth_m = std::max(depth_m, gap_m(after[-1], *after, i));
  }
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

}  // namespace roadweave::condition
