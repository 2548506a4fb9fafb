#include "mapping/plan/passes.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <tuple>

namespace roadweave::plan {
namespace {

using Pass = std::vector<const Outline*>;

constexpr int kTrackPoints = 16;
// No two segments together are longer, so their first points tell most pairs apart cheaply.
constexpr double kTwoSegmentsM = 1000;
constexpr double kSameDirectionRad = std::numbers::pi / 4;

// Metres east and north. Over the length of a segment the Earth is flat.
std::complex<double> Offset(LatLon from, LatLon to) {
  constexpr double kMetresPerDegree = 111'200;
  const double east_deg = std::remainder(to.lon - from.lon, 360) * std::cos(from.lat * std::numbers::pi / 180);
  return kMetresPerDegree * std::complex(east_deg, to.lat - from.lat);
}

double DistanceM(LatLon from, LatLon to) { return std::abs(Offset(from, to)); }

std::size_t NearestPoint(const std::vector<LatLon>& track, LatLon place) {
  return std::ranges::min_element(track, {}, [&](LatLon point) { return DistanceM(place, point); }) - track.begin();
}

std::complex<double> DirectionAt(const std::vector<LatLon>& track, std::size_t point) {
  return Offset(track[std::max<std::size_t>(point, 1) - 1], track[std::min(point + 1, track.size() - 1)]);
}

bool Adjoin(const SegmentId& a, const SegmentId& b) {
  return a.drive_id == b.drive_id && std::max(a.sequence, b.sequence) - std::min(a.sequence, b.sequence) <= 1;
}

bool ComeNear(const Outline& a, const Outline& b, double near_m) {
  if (a.track.size() < 2 || b.track.size() < 2 || DistanceM(a.track[0], b.track[0]) > near_m + kTwoSegmentsM)
    return false;
  return std::ranges::any_of(
      a.track, [&](LatLon point) { return DistanceM(point, b.track[NearestPoint(b.track, point)]) <= near_m; });
}

// Two vehicles may start a segment at the same instant, and one of them must still come first.
auto OrderOf(const Outline* segment) { return std::tie(segment->start_time, segment->id); }

// The passes beside `own`, as far as their segments are wanted. Oldest first.
std::vector<Pass> PassesBeside(const Outline& own, std::span<const Outline> others, const PassRules& rules,
                               const std::function<bool(const Outline&)>& is_wanted) {
  std::vector<const Outline*> beside;
  for (const Outline& other : others) {
    if (!Adjoin(own.id, other.id) && ComeNear(own, other, rules.near_m()) && is_wanted(other)) beside.push_back(&other);
  }
  // Not by time, in which the segments of vehicles in convoy alternate.
  std::ranges::sort(beside, {}, &Outline::id);
  std::vector<Pass> passes;
  for (const Outline* segment : beside) {
    if (passes.empty() || !Adjoin(passes.back().back()->id, segment->id)) passes.emplace_back();
    passes.back().push_back(segment);
  }
  std::ranges::sort(passes, {}, [](const Pass& pass) { return OrderOf(pass.back()); });
  return passes;
}

std::vector<SegmentId> SegmentsOf(const std::vector<Pass>& passes) {
  std::vector<SegmentId> segments;
  for (const Pass& pass : passes) std::ranges::transform(pass, std::back_inserter(segments), &Outline::id);
  return segments;
}

}  // namespace

std::vector<LatLon> TrackOf(const v1::Poses& poses) {
  std::vector<LatLon> track;
  const auto add = [&](const v1::Pose& pose) { track.push_back({pose.lat(), pose.lon()}); };
  if (!poses.repeated().empty()) add(*poses.repeated().rbegin());
  const int last = poses.owned_size() - 1;
  for (int index = 0; index < last; index += 1 + last / kTrackPoints) add(poses.owned(index));
  if (last >= 0) add(poses.owned(last));
  return track;
}

std::vector<SegmentId> SegmentsToCompare(const Outline& own, std::span<const Outline> others, const PassRules& rules) {
  const auto is_earlier = [&](const Outline& other) { return OrderOf(&other) < OrderOf(&own); };
  const auto is_later_and_settled = [&](const Outline& other) { return other.settled && !is_earlier(other); };
  std::vector<Pass> passes = PassesBeside(own, others, rules, is_earlier);
  std::ranges::reverse(passes);
  std::ranges::move(PassesBeside(own, others, rules, is_later_and_settled), std::back_inserter(passes));
  passes.resize(std::min(passes.size(), rules.compared));
  return SegmentsOf(passes);
}

std::vector<SegmentId> SegmentsToCompareAgain(const Outline& own, std::span<const Outline> others,
                                              const PassRules& rules) {
  const auto is_later_and_free = [&](const Outline& other) {
    return !other.settled && OrderOf(&other) > OrderOf(&own);
  };
  return SegmentsOf(PassesBeside(own, others, rules, is_later_and_free));
}

bool IsInReach(const Outline& a, const Outline& b, const PassRules& rules) {
  return !a.track.empty() && !b.track.empty() && DistanceM(a.track[0], b.track[0]) <= rules.reach_m + kTwoSegmentsM;
}

bool MaySettle(const Outline& own, std::span<const Outline> others, const PassRules& rules) {
  if (own.track.size() < 2) return false;
  const std::size_t middle = own.track.size() / 2;
  const auto runs_along = [&](const Outline& other) {
    const std::size_t point = NearestPoint(other.track, own.track[middle]);
    const double turn_rad = std::arg(DirectionAt(other.track, point) * std::conj(DirectionAt(own.track, middle)));
    return DistanceM(own.track[middle], other.track[point]) <= rules.near_m() && std::abs(turn_rad) < kSameDirectionRad;
  };
  return 1 + PassesBeside(own, others, rules, runs_along).size() >= rules.settling;
}

}  // namespace roadweave::plan
