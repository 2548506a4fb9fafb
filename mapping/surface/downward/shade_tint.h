#pragma once

#include "drive/frames/camera_frames.h"
#include "mapping/surface/dense/kernels.h"
#include "proto/motion.pb.h"

namespace roadweave::reconstruction {

// Compares the road's colour in the vehicle's shadow with that beside it, over a few frames of a chain. There is no
// tint if the frames are grey or show no shadow.
ShadeTint MeasureShadeTint(const CameraFrames& frames, const v1::Chain& chain);

}  // namespace roadweave::reconstruction
