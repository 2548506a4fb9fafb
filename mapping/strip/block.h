#pragma once

#include <opencv2/core/mat.hpp>

#include "proto/strip.pb.h"

namespace roadweave {

// The layers of a run of a strip's rows. All but the colour are smaller by the strip's relief_step.
struct BlockLayers {
  // Eight-bit grey, or blue, green and red. Stored as JPEG, so unseen cells should continue their neighbours.
  cv::Mat colour;
  // Height above the ribbon. Stored in steps of 0.02 mm, up to 0.65 m either way.
  cv::Mat1f relief_m;
  // How good this view is, against those of other strips that overlap it. It fades toward the strip's edges, so that
  // no seam shows. 0 where nothing was seen, and the other layers mean nothing.
  cv::Mat1b weight;
  // How far to trust the relief, up to 255. 0 where it was filled from its surroundings, not measured.
  cv::Mat1b confidence;
};

v1::StripBlock EncodeBlock(const BlockLayers& layers, int first_row);

// Throws InputError if the block is damaged.
BlockLayers DecodeBlock(const v1::Strip& strip, const v1::StripBlock& block);

}  // namespace roadweave
