#pragma once

#include <filesystem>

#include "drive/frames/camera_frames.h"

namespace roadweave::bench {

// The front end of the paper: decode, undistort, SIFT, FLANN and a rigid shift. Returns how many frames it joined.
int RunSiftPipeline(const CameraFrames& frames, int count);

bool HasColmap();
// COLMAP's sparse model of the first camera's first frames, on one thread. Throws if it fails.
void RunColmap(const v1::Segment& segment, int count, const std::filesystem::path& scratch);

}  // namespace roadweave::bench
