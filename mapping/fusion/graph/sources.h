#pragma once

#include <memory>

#include "mapping/fusion/graph/graph.h"
#include "mapping/fusion/model/placement.h"
#include "mapping/fusion/model/recording.h"
#include "mapping/fusion/model/terrain.h"
#include "mapping/fusion/roads/road_match.h"

// The smoother's kinds of evidence. Each keeps a reference to what it is made from.
namespace roadweave::fusion {

// How any road vehicle moves, and what roads are like.
std::unique_ptr<FactorSource> MakeMotionModel();

// Wheel speed and yaw rate. States: the speed's scale, and the gyro's scale and bias.
std::unique_ptr<FactorSource> MakeVehicleSensors(const Recording& recording);

// Position, height and velocity. States: the wandering bias, the latency, and the lag of the velocity behind that.
std::unique_ptr<FactorSource> MakeGpsFactors(const Recording& recording);

// Chains, ground planes and ties. States: each camera's mount, and each camera's and chain's scale and curl.
std::unique_ptr<FactorSource> MakeCameraFactors(const Recording& recording);

// The height of the ground under the vehicle.
std::unique_ptr<FactorSource> MakeTerrainFactors(const Recording& recording, Terrain terrain);

// The lanes that the trail was matched to. State: the map's offset.
std::unique_ptr<FactorSource> MakeRoadFactors(const RoadMatch& match);

// The road's axes as a forward camera saw them, against the matched road's. `estimate` is the one being solved.
std::unique_ptr<FactorSource> MakeStructureFactors(const Recording& recording, const Estimate& estimate,
                                                   const RoadMatch& match);

// Points that a front end has placed on Earth. `estimate` is the one being solved.
std::unique_ptr<FactorSource> MakePlacementFactors(const Recording& recording, const Estimate& estimate,
                                                   std::span<const Placement> placements);

}  // namespace roadweave::fusion
