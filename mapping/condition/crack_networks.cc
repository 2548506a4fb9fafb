#include "mapping/condition/crack_networks.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include <opencv2/imgproc.hpp>

#include "mapping/condition/lane_line.h"

namespace roadweave::condition {
namespace {

// Lines in the same or in neighbouring squares of this size are one crack, which closes or fills with grit in places.
constexpr double kLinkM = 0.06;
// From end to end. The gaps between stones can join up nearly so far, and a shorter seam cannot be told by its line.
constexpr double kShortestCrackM = 0.3;
// What texture makes of its own is faint as well as short, so a crack under 5 mm wide must be longer in proportion.
constexpr double kSmallestOpeningM2 = 0.005 * kShortestCrackM;
// A mesh holds several times its own diameter in crack, and its cells are under half a metre.
constexpr double kMeshLengthPerDiameter = 2.5;
constexpr double kMeshLengthPerM2 = 4;

struct Strand {
  const Leg* leg;
  v1::LaneLine line;
  double width_mm;

  LanePoint OnRoute(int vertex) const { return {line.along_m(vertex) + leg->offset_m, line.left_m(vertex)}; }
};

std::vector<Strand> StrandsOf(const Route& route, double from_m, double to_m) {
  std::vector<Strand> strands;
  for (const Leg& leg : route.legs()) {
    const auto is_own = [&](LanePoint point) {
      const double along_m = point.along_m + leg.offset_m;
      return std::max(from_m, leg.from_m) <= along_m && along_m < std::min(to_m, leg.to_m);
    };
    for (const v1::Survey::CrackLine& crack : leg.survey->cracks()) {
      for (v1::LaneLine& part : PartsWhere(crack.line(), is_own)) {
        strands.push_back({&leg, std::move(part), crack.width_mm()});
      }
    }
  }
  return strands;
}

// By the first strand of each.
std::map<int, std::vector<const Strand*>> Linked(const std::vector<Strand>& strands) {
  std::vector<int> parent(strands.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root_of = [&](int strand) {
    while (parent[strand] != strand) strand = parent[strand] = parent[parent[strand]];
    return strand;
  };
  std::map<std::pair<int, int>, int> strand_in_square;
  for (int strand = 0; strand < std::ssize(strands); ++strand) {
    for (int vertex = 0; vertex < strands[strand].line.along_m_size(); ++vertex) {
      const LanePoint point = strands[strand].OnRoute(vertex);
      // Each vertex claims four squares, so that it shares one with any vertex in a neighbouring square.
      for (int corner = 0; corner < 4; ++corner) {
        const std::pair square(cvFloor(point.along_m / kLinkM) + corner / 2,
                               cvFloor(point.left_m / kLinkM) + corner % 2);
        const int one = root_of(strand_in_square.try_emplace(square, strand).first->second);
        const int other = root_of(strand);
        parent[std::max(one, other)] = std::min(one, other);
      }
    }
  }
  std::map<int, std::vector<const Strand*>> groups;
  for (int strand = 0; strand < std::ssize(strands); ++strand) groups[root_of(strand)].push_back(&strands[strand]);
  return groups;
}

// Catches the streaks that come and go too quickly for LiftStreaks, such as the fringe of a painted line.
bool IsStreak(std::vector<LanePoint> vertices) {
  constexpr double kWidestStreakM = 0.04;
  std::ranges::sort(vertices, {}, &LanePoint::left_m);
  const std::size_t strays = vertices.size() / 8;
  return vertices[vertices.size() - 1 - strays].left_m - vertices[strays].left_m < kWidestStreakM;
}

// Whether it comes so near to the edge of the view, or to an end of the part assessed, that it may go on.
bool MayGoOn(const CrackNetwork& network, const Route& route, double from_m, double to_m) {
  // A crack is told by the road on both its sides, so it is lost a little way short of the edge.
  constexpr double kEdgeM = 0.1;
  return std::ranges::any_of(network.vertices, [&](LanePoint vertex) {
    const auto is_unseen = [&](double ahead_m, double left_m) {
      return std::isnan(route.HeightAt({vertex.along_m + ahead_m, vertex.left_m + left_m}));
    };
    return vertex.along_m - kEdgeM < from_m || vertex.along_m + kEdgeM > to_m || is_unseen(0, kEdgeM) ||
           is_unseen(0, -kEdgeM) || is_unseen(kEdgeM, 0) || is_unseen(-kEdgeM, 0);
  });
}

// False if it is too small to be a crack.
bool Classify(CrackNetwork& network) {
  std::vector<cv::Point2f> points;
  points.reserve(network.vertices.size());
  for (const LanePoint vertex : network.vertices) points.emplace_back(vertex.along_m, vertex.left_m);
  std::vector<cv::Point2f> hull;
  cv::convexHull(points, hull);
  const auto [first, last] = std::ranges::minmax(network.vertices, {}, &LanePoint::along_m);
  const auto [right, left] = std::ranges::minmax(network.vertices, {}, &LanePoint::left_m);
  const double along_m = last.along_m - first.along_m;
  const double across_m = left.left_m - right.left_m;
  network.middle = {first.along_m + along_m / 2, right.left_m + across_m / 2};

  v1::Crack& size = network.size;
  const double opening_m2 = size.length_m() * size.width_mm() / 1000;
  if (std::hypot(along_m, across_m) < kShortestCrackM || opening_m2 < kSmallestOpeningM2) return false;

  const double hull_m2 = cv::contourArea(hull);
  if (size.length_m() >= kMeshLengthPerDiameter * std::hypot(along_m, across_m) &&
      size.length_m() >= kMeshLengthPerM2 * hull_m2) {
    size.set_pattern(v1::Crack::ALLIGATOR);
    size.set_area_m2(hull_m2);
  } else {
    size.set_pattern(along_m >= across_m ? v1::Crack::LONGITUDINAL : v1::Crack::TRANSVERSE);
    size.set_area_m2(opening_m2);
  }
  return true;
}

}  // namespace

std::vector<CrackNetwork> CrackNetworksOf(const Route& route, double from_m, double to_m) {
  const std::vector<Strand> strands = StrandsOf(route, from_m, to_m);
  std::vector<CrackNetwork> networks;
  for (const auto& [first, group] : Linked(strands)) {
    CrackNetwork network;
    double length_m = 0;
    double width_by_length = 0;
    for (const Strand* strand : group) {
      const double strand_m = LengthM(strand->line, strand->leg->lane);
      length_m += strand_m;
      width_by_length += strand->width_mm * strand_m;
      network.lines.push_back(LineOnEarth(strand->line, strand->leg->lane));
      for (int i = 0; i < strand->line.along_m_size(); ++i) network.vertices.push_back(strand->OnRoute(i));
    }
    if (IsStreak(network.vertices)) continue;
    network.size.set_length_m(length_m);
    network.size.set_width_mm(width_by_length / length_m);
    network.size.set_partly_seen(MayGoOn(network, route, from_m, to_m));
    if (Classify(network)) networks.push_back(std::move(network));
  }
  return networks;
}

}  // namespace roadweave::condition
