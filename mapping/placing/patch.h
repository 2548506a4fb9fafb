#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

#include "mapping/placing/block_cache.h"

namespace roadweave::reconstruction {

// A rectangle of a strip's layers, decoded and joined across blocks, with a rim wide enough for cubic interpolation.
struct Patch {
  // The strip's column and row at the outer corner of every layer.
  cv::Point origin;
  // The colour's channels, or the relief, and how many of the strip's cells one of theirs covers each way.
  std::vector<cv::Mat1f> planes;
  int plane_step = 1;
  cv::Mat1b weight;
  int weight_step = 1;
};

// `cells` is the part of the strip that will be sampled, every `spacing` cells. Where that is well over a layer's own
// cell, the layer is averaged, so that its grain does not alias.
Patch ColourPatch(const v1::Strip& strip, cv::Rect cells, double spacing, BlockCache& cache);
Patch ReliefPatch(const v1::Strip& strip, cv::Rect cells, double spacing, BlockCache& cache);

}  // namespace roadweave::reconstruction
