#include "mapping/surface/forward/canvas.h"

#include <algorithm>
#include <cmath>

namespace roadweave::reconstruction::forward {
namespace {

using Layer = Canvas::Layer;

// A view is matched to the canvas at their seam, and returns to its own brightness over this distance. Matching alone
// would multiply the vignetting from frame to frame without end.
constexpr float kGainFadeM = 3;
// Vignetting differs across the road, so the gain does too, smoothly over this many tiles.
constexpr float kGainSigmaTiles = 3;
// A seam of fewer cells than this, or darker than this, is not trusted in full.
constexpr float kSeamPriorCells = 20;
constexpr float kSeamPriorLevels = 60;
constexpr float kMaxLogGain = 0.7F;
// Paint that has saturated says nothing of the exposure.
constexpr float kSaturatedLevels = 245;
constexpr float kShoulderLevels = 50;

Layer SampleTile(const Picture& picture, const Eigen::Matrix3d& camera_from_cell) {
  Layer layer;
  cv::Mat1f samples(kTileCells, kTileCells, layer.data());
  SampleGrid(picture, camera_from_cell.cast<float>(), samples);
  return layer;
}

// Seen at a slant, a cell is about a pixel long but several wide, so it takes three samples across the line of sight.
Layer SampleColour(const Picture& picture, const Eigen::Matrix3d& camera_from_cell, const Eigen::Vector3d& across) {
  Layer sum = Layer::Zero();
  for (const double cells : {-1.0 / 3, 0.0, 1.0 / 3}) {
    Eigen::Matrix3d shifted = camera_from_cell;
    shifted.col(2) += cells * kCellM * across;
    sum += SampleTile(picture, shifted);
  }
  return sum / 3;
}

}  // namespace

Canvas::Canvas(const Ribbon& ribbon, int channels, double reach_m)
    : ribbon_(ribbon), channels_(channels), reach_m_(reach_m), tiles_(ribbon.sections.size() - 1) {}

void Canvas::Paint(const Exposure& exposure, int first, int end) {
  std::vector<Stroke> strokes;
  for (int row = std::max(first, 0); row < std::min(end, tile_rows()); ++row) {
    for (int column = 0; column < kTilesAcross; ++column) {
      if (tiles_[row][column] && tiles_[row][column]->full) continue;
      if (std::optional<Stroke> stroke = Look(exposure, row, column)) strokes.push_back(std::move(*stroke));
    }
  }
  const std::array<Seam, kTilesAcross> seams = MeasureSeams(strokes);
  for (const Stroke& stroke : strokes) Apply(stroke, seams[stroke.column]);
}

std::optional<Canvas::Stroke> Canvas::Look(const Exposure& exposure, int row, int column) const {
  const Viewpoint& viewpoint = exposure.viewpoint;
  const auto point = [&](double right, double ahead) {
    return ribbon_.PointAt((column + 0.5) * kTileCells + right, (row + 0.5) * kTileCells + ahead);
  };
  const Eigen::Vector3d centre = point(0, 0);
  const double range_m = viewpoint.RangeTo(centre);
  if (range_m > reach_m_) return std::nullopt;

  // From a cell's (column, row, 1) to the ray that leads to it.
  constexpr double kMiddle = (kTileCells - 1) / 2.0;
  Eigen::Matrix3d chain_from_cell;
  chain_from_cell << point(1, 0) - centre, point(0, 1) - centre, centre - viewpoint.position();
  const Eigen::Vector3d across = viewpoint.normal.cross(chain_from_cell.col(2)).normalized();
  chain_from_cell.col(2) -= kMiddle * (chain_from_cell.col(0) + chain_from_cell.col(1));
  const Eigen::Matrix3d camera_from_chain = viewpoint.chain_from_camera.linear().transpose();
  const Eigen::Matrix3d camera_from_cell = camera_from_chain * chain_from_cell;

  Stroke stroke{row, column,
                SampleTile(exposure.free_road.mask, exposure.free_road.level_from_chain * chain_from_cell)};
  if (stroke.opacity.maxCoeff() == 0) return std::nullopt;
  // The samplers stop just short of the last pixel, so a border of 0 gives a little more than 0.
  stroke.opacity *= (SampleTile(exposure.feather, camera_from_cell) - 1).max(0) / (254 * 255);
  if (stroke.opacity.maxCoeff() == 0) return std::nullopt;

  const Eigen::RowVector3f outward = (across.cross(viewpoint.normal).transpose() * chain_from_cell).cast<float>();
  stroke.range_m =
      Layer::NullaryExpr([&](Eigen::Index y, Eigen::Index x) { return outward[0] * x + outward[1] * y + outward[2]; });
  for (const Picture& channel : exposure.channels) {
    stroke.colour.push_back(SampleColour(channel, camera_from_cell, camera_from_chain * across));
  }
  return stroke;
}

std::array<Canvas::Seam, kTilesAcross> Canvas::MeasureSeams(const std::vector<Stroke>& strokes) const {
  // For each column of tiles, sums over the seam: the canvas's three channels, the view's three, the range and 1.
  Eigen::Matrix<float, 8, kTilesAcross> sums = Eigen::Matrix<float, 8, kTilesAcross>::Zero();
  for (const Stroke& stroke : strokes) {
    const std::optional<Tile>& tile = tiles_[stroke.row][stroke.column];
    if (!tile) continue;
    Layer share = stroke.opacity * (1 - tile->cover);
    for (const Layer& channel : stroke.colour) share *= (kSaturatedLevels - channel).max(0).min(1);
    auto sum = sums.col(stroke.column);
    for (int channel = 0; channel < channels_; ++channel) {
      sum[channel] += (share * tile->colour[channel]).sum();
      sum[3 + channel] += (share * tile->cover * stroke.colour[channel]).sum();
    }
    sum[6] += (share * tile->cover * stroke.range_m).sum();
    sum[7] += (share * tile->cover).sum();
  }

  std::array<Seam, kTilesAcross> seams;
  for (int column = 0; column < kTilesAcross; ++column) {
    const auto sigmas =
        (Eigen::Array<float, kTilesAcross, 1>::LinSpaced(0, kTilesAcross - 1) - column) / kGainSigmaTiles;
    const Eigen::Matrix<float, 8, 1> sum = sums * (-sigmas.square() / 2).exp().matrix();
    constexpr float kPrior = kSeamPriorCells * kSeamPriorLevels;
    for (int channel = 0; channel < channels_; ++channel) {
      seams[column].log_gain[channel] =
          std::clamp(std::log((sum[channel] + kPrior) / (sum[3 + channel] + kPrior)), -kMaxLogGain, kMaxLogGain);
    }
    seams[column].range_m = sum[6] / (sum[7] + 1e-6F);
  }
  return seams;
}

void Canvas::Apply(const Stroke& stroke, const Seam& seam) {
  std::optional<Tile>& tile = tiles_[stroke.row][stroke.column];
  if (!tile) tile = Tile{.colour = std::vector<Layer>(channels_, Layer::Zero())};
  const Layer shown = stroke.opacity * (1 - tile->cover);
  const Layer fade = (-(stroke.range_m - seam.range_m).abs() / kGainFadeM).exp();
  for (int channel = 0; channel < channels_; ++channel) {
    const Layer& colour = stroke.colour[channel];
    // What has saturated is brighter than it shows, and would turn into a grey slab if it were dimmed.
    const Layer headroom = ((255 - colour) / kShoulderLevels).min(1);
    tile->colour[channel] += shown * colour * (1 + std::expm1(seam.log_gain[channel]) * fade * headroom);
  }
  tile->range_m += shown * stroke.range_m;
  tile->cover += shown;
  tile->full = tile->cover.minCoeff() > 0.99F;
}

}  // namespace roadweave::reconstruction::forward
