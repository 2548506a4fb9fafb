#include "mapping/strip/block.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include <opencv2/imgproc.hpp>

#include "common/image/codec.h"
#include "mapping/strip/colour_coding.h"
#include "mapping/strip/layer.h"
#include "mapping/strip/relief_coding.h"

namespace roadweave {
namespace {

constexpr int kLeanShrink = 4;
// Just enough grain for the asphalt to be recognised again, should the pass be reprocessed.
constexpr BlockPrecision kLeanPrecision = {.colour_step_per_grain = 3, .relief_step_m = 4e-4};

// Of a block's layers as its readers get them, and how much smaller they are stored.
struct Shape {
  cv::Size colour;
  cv::Size relief;
  int shrink = 1;
};

// Nothing is allocated for a block before this has passed it.
Shape ShapeOf(const v1::Strip& strip, const v1::StripBlock& block) {
  // JPEG's limit, and forty times the cells of a usual block.
  constexpr std::uint64_t kMostCellsEachWay = 65500;
  constexpr std::uint64_t kMostCells = 1 << 25;
  const std::uint64_t columns = strip.columns();
  const std::uint64_t rows = block.rows();
  const std::uint32_t shrink = std::max(block.shrink(), 1U);
  if (strip.relief_step() == 0 || std::min(columns, rows) < strip.relief_step() ||
      std::max(columns, rows) > kMostCellsEachWay || columns * rows > kMostCells || shrink > kMaxReduction ||
      !std::has_single_bit(shrink)) {
    throw DamagedStrip("size");
  }
  const cv::Size size(static_cast<int>(columns), static_cast<int>(rows));
  return {size, size / static_cast<int>(strip.relief_step()), static_cast<int>(shrink)};
}

// A layer of this size at `reduction`, from one that is stored smaller by `shrink`. `decode` takes the stored size and
// a further reduction.
cv::Mat AtReduction(cv::Size size, int shrink, int reduction, cv::InterpolationFlags interpolation, auto decode) {
  CV_Assert(reduction <= kMaxReduction && std::has_single_bit<unsigned>(reduction));
  const cv::Mat decoded = decode(ReducedSize(size, shrink), std::max(reduction / shrink, 1));
  return Enlarged(decoded, std::max(shrink / reduction, 1), ReducedSize(size, reduction), interpolation);
}

cv::Mat1b DecodeBytes(const std::string& coded, const Shape& shape) {
  return AtReduction(shape.relief, shape.shrink, 1, cv::INTER_NEAREST,
                     [&](cv::Size stored, int) { return Expand(coded, stored); });
}

// Confidence is as noisy as the grain, and would take more room than the relief that it speaks of. So each cell that
// has any gets the mean of its square, rounded down to a power of two.
cv::Mat1b UsualConfidence(const cv::Mat1b& confidence) {
  constexpr int kSquareCells = 16;
  cv::Mat1b usual = Averaged(confidence, kSquareCells);
  for (std::uint8_t& mean : usual) mean = std::bit_floor<std::uint8_t>(mean | 1);
  return Enlarged(usual, kSquareCells, confidence.size(), cv::INTER_NEAREST) & (confidence > 0);
}

// 0 where any of the cells is: a larger cell is seen, or measured, only if all of it is.
cv::Mat1b AveragedUnlessZero(const cv::Mat1b& layer, int reduction) {
  return Averaged(layer, reduction) & (Averaged(layer == 0, reduction) == 0);
}

void Unpack(const v1::Strip& strip, v1::StripBlock& block) {
  block.set_relief(EncodePlainRelief(DecodeRelief(strip, block)));
  if (IsLean(block)) {
    const BlockLayers layers = DecodeBlock(strip, block);
    block.set_colour(EncodeColour(layers.colour, BlockPrecision().colour_step_per_grain));
    block.set_weight(Compress(layers.weight));
    block.set_confidence(Compress(layers.confidence));
  }
  block.clear_packed();
  block.clear_shrink();
}

}  // namespace

v1::StripBlock EncodeBlock(const BlockLayers& layers, int first_row, const BlockPrecision& precision) {
  v1::StripBlock block;
  block.set_first_row(first_row);
  block.set_rows(layers.colour.rows);
  block.set_colour(EncodeColour(layers.colour, precision.colour_step_per_grain));
  block.set_packed(PackRelief(layers.relief_m, layers.weight, precision.relief_step_m));
  block.set_weight(Compress(layers.weight));
  block.set_confidence(Compress(UsualConfidence(layers.confidence)));
  return block;
}

BlockLayers DecodeBlock(const v1::Strip& strip, const v1::StripBlock& block) {
  return {.colour = DecodeColour(strip, block),
          .relief_m = DecodeRelief(strip, block),
          .weight = DecodeWeight(strip, block),
          .confidence = DecodeBytes(block.confidence(), ShapeOf(strip, block))};
}

cv::Mat DecodeColour(const v1::Strip& strip, const v1::StripBlock& block, int reduction) {
  const Shape shape = ShapeOf(strip, block);
  return AtReduction(shape.colour, shape.shrink, reduction, cv::INTER_LINEAR, [&](cv::Size stored, int further) {
    cv::Mat colour = DecodeImage(block.colour(), stored, {.reduction = further}).pixels;
    if (colour.empty()) throw DamagedStrip("colour");
    return colour;
  });
}

cv::Mat1f DecodeRelief(const v1::Strip& strip, const v1::StripBlock& block, int reduction) {
  const Shape shape = ShapeOf(strip, block);
  return AtReduction(shape.relief, shape.shrink, reduction, cv::INTER_LINEAR, [&](cv::Size stored, int further) {
    if (!block.packed().empty()) return UnpackRelief(block.packed(), stored, further);
    cv::Mat1f relief_m = DecodePlainRelief(block.relief(), stored);
    return further == 1 ? relief_m : MeansOfSeen(relief_m, Expand(block.weight(), stored), further);
  });
}

cv::Mat1b DecodeWeight(const v1::Strip& strip, const v1::StripBlock& block) {
  return DecodeBytes(block.weight(), ShapeOf(strip, block));
}

v1::StripBlock LeanBlock(const v1::Strip& strip, const v1::StripBlock& block) {
  if (IsLean(block)) return block;
  const cv::Mat1b confidence = DecodeBytes(block.confidence(), ShapeOf(strip, block));
  v1::StripBlock lean = EncodeBlock({.colour = DecodeColour(strip, block, kLeanShrink),
                                     .relief_m = DecodeRelief(strip, block, kLeanShrink),
                                     .weight = AveragedUnlessZero(DecodeWeight(strip, block), kLeanShrink),
                                     .confidence = AveragedUnlessZero(confidence, kLeanShrink)},
                                    static_cast<int>(block.first_row()), kLeanPrecision);
  lean.set_rows(block.rows());
  lean.set_shrink(kLeanShrink);
  return lean;
}

void MakePlain(v1::Strips& strips) {
  for (v1::Strip& strip : *strips.mutable_strips()) {
    for (v1::StripBlock& block : *strip.mutable_blocks()) {
      if (!block.packed().empty()) Unpack(strip, block);
    }
  }
}

}  // namespace roadweave
