#pragma once

#include <functional>
#include <vector>

#include "mapping/condition/model/lane.h"

// Plane geometry of lines and rings in lane coordinates.
namespace roadweave::condition {

inline LanePoint VertexOf(const v1::LaneLine& line, int index) { return {line.along_m(index), line.left_m(index)}; }

// The middle of the box around it.
LanePoint MiddleOf(const v1::LaneLine& line);

// The runs of a line's edges whose middles pass the test.
std::vector<v1::LaneLine> PartsWhere(const v1::LaneLine& line, const std::function<bool(LanePoint)>& keep);

// The part of a ring between two distances along the lane.
v1::LaneLine ClipRing(const v1::LaneLine& ring, double from_m, double to_m);

// These are true on the ground, also in a bend.
double LengthM(const v1::LaneLine& line, const Lane& lane);
double AreaM2(const v1::LaneLine& ring, const Lane& lane);

v1::Line LineOnEarth(const v1::LaneLine& line, const Lane& lane);

enum class Ring { kOutline, kHole };

// Closed, and turning the way that GeoJSON wants.
v1::Line RingOnEarth(const v1::LaneLine& ring, const Lane& lane, Ring role);

}  // namespace roadweave::condition
