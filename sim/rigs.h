#pragma once

#include "proto/rig.pb.h"

namespace roadweave::sim {

// A smaller `width` gives the same view in fewer, larger pixels, which is cheaper to render and to process.

// One camera on a boom behind the vehicle, 1.5 m up. At 1280 by 1024 a pixel is 1 mm of road.
v1::Rig DownwardRig(int width = 1280);

// Two such cameras side by side. Each sees 1.3 m across, so their views overlap if they are closer than that.
v1::Rig DownwardPairRig(int width = 1280, double baseline_m = 1.0);

// A camera behind the windscreen, 16:9, with the horizon a little above the middle.
v1::Rig ForwardRig(int width = 1280);

v1::Rig RigWithoutCamera();

}  // namespace roadweave::sim
