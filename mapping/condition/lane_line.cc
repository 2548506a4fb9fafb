#include "mapping/condition/lane_line.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace roadweave::condition {
namespace {

void AddVertex(LanePoint point, v1::LaneLine& line) {
  line.add_along_m(static_cast<float>(point.along_m));
  line.add_left_m(static_cast<float>(point.left_m));
}

LanePoint Between(LanePoint from, LanePoint to, double share) {
  return {std::lerp(from.along_m, to.along_m, share), std::lerp(from.left_m, to.left_m, share)};
}

// Sutherland and Hodgman's step: keeps the side of a line across the lane on which sign * (along - edge) >= 0.
v1::LaneLine ClipSide(const v1::LaneLine& ring, double edge_m, int sign) {
  v1::LaneLine clipped;
  const int count = ring.along_m_size();
  for (int i = 0; i < count; ++i) {
    const LanePoint from = VertexOf(ring, i);
    const LanePoint to = VertexOf(ring, (i + 1) % count);
    const bool inside = sign * (from.along_m - edge_m) >= 0;
    if (inside) AddVertex(from, clipped);
    if (inside != (sign * (to.along_m - edge_m) >= 0)) {
      AddVertex(Between(from, to, (edge_m - from.along_m) / (to.along_m - from.along_m)), clipped);
    }
  }
  return clipped;
}

// A long edge that is straight in the lane is curved on the ground, so it gets more vertices.
std::vector<Eigen::Vector2d> OnGround(const v1::LaneLine& line, const Lane& lane, bool closed) {
  constexpr double kLongestEdgeM = 0.5;
  const int count = line.along_m_size();
  std::vector<Eigen::Vector2d> points;
  const auto add = [&](LanePoint point) { points.push_back(lane.FrameAt(point.along_m).PointAt(point.left_m)); };
  if (count > 0) add(VertexOf(line, 0));
  for (int i = 0; i < (closed ? count : count - 1); ++i) {
    const LanePoint from = VertexOf(line, i);
    const LanePoint to = VertexOf(line, (i + 1) % count);
    const int parts = 1 + static_cast<int>(std::abs(to.along_m - from.along_m) / kLongestEdgeM);
    for (int part = 1; part <= parts; ++part) add(Between(from, to, 1.0 * part / parts));
  }
  return points;
}

// Positive if the ring turns anticlockwise.
double SignedArea(const std::vector<Eigen::Vector2d>& ring) {
  double area = 0;
  for (std::size_t i = 1; i < ring.size(); ++i) area += LeftOf(ring[i - 1]).dot(ring[i]) / 2;
  return area;
}

v1::Line ToLine(const std::vector<Eigen::Vector2d>& points, const Lane& lane) {
  v1::Line line;
  for (const Eigen::Vector2d& point : points) {
    const LatLon place = lane.plane().Reverse(point);
    line.add_lon(place.lon);
    line.add_lat(place.lat);
  }
  return line;
}

}  // namespace

LanePoint MiddleOf(const v1::LaneLine& line) {
  const auto [first, last] = std::ranges::minmax(line.along_m());
  const auto [right, left] = std::ranges::minmax(line.left_m());
  return {std::midpoint(first, last), std::midpoint(right, left)};
}

std::vector<v1::LaneLine> PartsWhere(const v1::LaneLine& line, const std::function<bool(LanePoint)>& keep) {
  std::vector<v1::LaneLine> parts;
  bool open = false;
  for (int i = 1; i < line.along_m_size(); ++i) {
    const bool kept = keep(Between(VertexOf(line, i - 1), VertexOf(line, i), 0.5));
    if (kept && !open) AddVertex(VertexOf(line, i - 1), parts.emplace_back());
    if (kept) AddVertex(VertexOf(line, i), parts.back());
    open = kept;
  }
  return parts;
}

v1::LaneLine ClipRing(const v1::LaneLine& ring, double from_m, double to_m) {
  return ClipSide(ClipSide(ring, from_m, 1), to_m, -1);
}

double LengthM(const v1::LaneLine& line, const Lane& lane) {
  const std::vector<Eigen::Vector2d> points = OnGround(line, lane, false);
  double length_m = 0;
  for (std::size_t i = 1; i < points.size(); ++i) length_m += (points[i] - points[i - 1]).norm();
  return length_m;
}

double AreaM2(const v1::LaneLine& ring, const Lane& lane) { return std::abs(SignedArea(OnGround(ring, lane, true))); }

v1::Line LineOnEarth(const v1::LaneLine& line, const Lane& lane) { return ToLine(OnGround(line, lane, false), lane); }

v1::Line RingOnEarth(const v1::LaneLine& ring, const Lane& lane, Ring role) {
  std::vector<Eigen::Vector2d> points = OnGround(ring, lane, true);
  if ((SignedArea(points) > 0) != (role == Ring::kOutline)) std::ranges::reverse(points);
  return ToLine(points, lane);
}

}  // namespace roadweave::condition
