#pragma once

#include <span>
#include <vector>

#include "mapping/fusion/aerial/mosaic.h"
#include "mapping/fusion/model/estimate.h"
#include "mapping/fusion/model/placement.h"
#include "mapping/fusion/model/recording.h"
#include "proto/sketch.pb.h"

namespace roadweave::fusion::aerial {

// What became of a drive's anchors: its well-marked stretches of road.
struct Matches {
  std::vector<Placement> placements;
  // The times of those that fit the imagery nowhere, or in several places.
  std::vector<double> refused_times;
  // How many lie outside the imagery.
  std::size_t uncovered = 0;
};

// Finds the road that the cameras saw in the imagery, near where `estimate` puts it. The segments are in order. Each
// anchor is judged with its few nearest neighbours only, so time and memory per segment do not grow with the drive.
Matches Match(const Mosaic& mosaic, std::span<const v1::Sketches* const> segments, const Recording& recording,
              const Estimate& estimate);

}  // namespace roadweave::fusion::aerial
