#pragma once

#include <opencv2/core/mat.hpp>

#include "proto/strip.pb.h"

// A strip is stored in blocks of rows, of three kinds. A packed block is what reconstruction writes. A lean one has a
// quarter of its cells each way. A plain one is what release 0.1 wrote and reads. All three decode to layers of the
// strip's own size, so a reader need not tell them apart.
namespace roadweave {

// The layers of a run of a strip's rows. All but the colour are smaller by the strip's relief_step.
struct BlockLayers {
  // Eight-bit grey, or blue, green and red. Stored as JPEG, so unseen cells should continue their neighbours.
  cv::Mat colour;
  // Height above the ribbon. Stored up to 0.65 m either way.
  cv::Mat1f relief_m;
  // How good this view is, against those of other strips that overlap it. It fades toward the strip's edges, so that
  // no seam shows. 0 where nothing was seen, and the other layers mean nothing.
  cv::Mat1b weight;
  // How far to trust the relief, up to 255. 0 where it was filled from its surroundings, not measured. The zeros are
  // stored exactly, and the rest as the usual value nearby.
  cv::Mat1b confidence;
};

struct BlockPrecision {
  // The step in which colour is stored, over the standard deviation of its grain. This keeps a correlation of 0.95.
  double colour_step_per_grain = 1.33;
  // No height is off by more than half of it. The usual error is a tenth of that with which heights are measured.
  double relief_step_m = 2e-4;
};

v1::StripBlock EncodeBlock(const BlockLayers& layers, int first_row, const BlockPrecision& precision = {});

// All that follow throw InputError if the block is damaged.

BlockLayers DecodeBlock(const v1::Strip& strip, const v1::StripBlock& block);

// One layer by itself, and the faster the more it is reduced. Each cell is the mean of `reduction` of the layer's own
// each way, which is 1, 2, 4 or 8, and the size is rounded up. The relief's means are of the cells that were seen.
cv::Mat DecodeColour(const v1::Strip& strip, const v1::StripBlock& block, int reduction = 1);
cv::Mat1f DecodeRelief(const v1::Strip& strip, const v1::StripBlock& block, int reduction = 1);
cv::Mat1b DecodeWeight(const v1::Strip& strip, const v1::StripBlock& block);

inline bool IsLean(const v1::StripBlock& block) { return block.shrink() > 1; }

// One that is lean already is returned as it is.
v1::StripBlock LeanBlock(const v1::Strip& strip, const v1::StripBlock& block);

// Turns every block into a plain one, for a client that reads no other.
void MakePlain(v1::Strips& strips);

}  // namespace roadweave
