#include "mapping/fusion/seam.h"

#include <algorithm>
#include <utility>

#include "mapping/plan/windows.h"

namespace roadweave::fusion {
namespace {

constexpr std::uint32_t kMarginSegments = plan::WindowLayout().margin;
// Over this many segments at each end, a window fades into the solution that it shares with its neighbour.
constexpr std::uint32_t kFadeSegments = 32;
static_assert(kFadeSegments < kMarginSegments && 2 * kMarginSegments <= plan::WindowLayout().owned);

}  // namespace

Seam::Seam(Solution solution, SequenceRange range, double near_time, std::optional<double> far_time)
    : solution_(std::move(solution)), range_(range), near_time_(near_time), far_time_(far_time) {}

std::optional<Seam> Seam::At(Side side, Motions motions, const Window& window, const Priors& priors,
                             const Options& options) {
  const auto [begin, end] = window.owned;
  const std::uint32_t boundary = side == Side::kStart ? begin : end;
  const Motions neighbours = Within(motions, plan::Widen(boundary, boundary, 1));
  const SequenceRange range = plan::Widen(boundary, boundary, kMarginSegments);
  if (neighbours.size() < 2 || !HasFix(Within(motions, range))) return std::nullopt;

  Solution solution = Solution::Of(Within(motions, range), priors, options);
  std::optional<double> far_time;
  if (side == Side::kStart) {
    const Motions beyond = Within(motions, {begin + kFadeSegments, end});
    if (!beyond.empty()) far_time = beyond.front()->log().start_time();
    return Seam(std::move(solution), range, neighbours.back()->log().end_time(), far_time);
  }
  const Motions beyond = Within(motions, {begin, end - kFadeSegments});
  if (!beyond.empty()) far_time = beyond.back()->log().end_time();
  return Seam(std::move(solution), range, neighbours.front()->log().start_time(), far_time);
}

double Seam::WeightAt(std::uint32_t sequence, double time, const Trajectory& own) const {
  if (!range_.Contains(sequence)) return 0;
  if (!far_time_) return 1;
  const double near_m = own.DistanceAt(near_time_);
  const double far_m = own.DistanceAt(*far_time_);
  if (near_m == far_m) return 1;
  const double share = std::clamp((own.DistanceAt(time) - far_m) / (near_m - far_m), 0.0, 1.0);
  // Level at both ends, so that the road has no kink there.
  return share * share * (3 - 2 * share);
}

}  // namespace roadweave::fusion
