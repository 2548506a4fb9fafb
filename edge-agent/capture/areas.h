#pragma once

#include <vector>

#include "edge-agent/config/config.h"
#include "proto/vehicle.pb.h"

namespace roadweave::agent {

// Good to a part in a hundred over some tens of kilometres.
double DistanceM(Place from, Place to);

// 0 inside one of them, and infinite if there are none.
double DistanceToNearestM(const std::vector<Area>& areas, Place place);

// Whether the road at a fix and just ahead of it was mapped, in the same direction, at or after the given time.
bool IsMappedSince(const v1::MappedRoad& mapped, const v1::Fix& fix, double time);

}  // namespace roadweave::agent
