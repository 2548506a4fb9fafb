#include "mapping/surface/downward/downward_strips.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <numeric>
#include <span>
#include <utility>

#include <opencv2/imgproc.hpp>
#include <tbb/parallel_for.h>

#include "common/geometry/transform.h"
#include "drive/frames/straightener.h"
#include "mapping/strip/block.h"
#include "mapping/surface/dense/relief.h"
#include "mapping/surface/downward/baseline.h"
#include "mapping/surface/downward/course.h"
#include "mapping/surface/downward/views.h"
#include "mapping/surface/downward/water.h"

namespace roadweave::reconstruction {
namespace {

constexpr int kRowsPerStation = 128;
constexpr int kReliefStep = 2;
constexpr int kRowsPerBlock = 8 * kRowsPerStation;
// Matching reaches this many samples past each end of a block, so that neighbouring blocks meet without a step.
constexpr int kHaloSamples = 32;

// A frame is decoded when the first block needs it, and freed when the last has let go of it. Its quality is
// left behind in `quality`.
class SharedViews {
 public:
  SharedViews(const ViewMaker& maker, const Shot& shot, PictureQuality& quality)
      : maker_(maker), shot_(shot), quality_(quality) {}

  const Views& Get() {
    std::call_once(made_, [this] {
      views_ = maker_.Make(shot_);
      quality_ = views_.quality;
    });
    return views_;
  }

 private:
  const ViewMaker& maker_;
  const Shot& shot_;
  PictureQuality& quality_;
  std::once_flag made_;
  Views views_;
};

struct BlockPlan {
  int first_row = 0;
  RibbonGrid cells;
  // With the halo.
  RibbonGrid samples;
  std::vector<std::shared_ptr<SharedViews>> views;
  // Of the last of them.
  double time = 0;
};

// `qualities` has a place for each shot, which is filled as the blocks are built.
std::vector<BlockPlan> PlanBlocks(const Course& course, const ViewMaker& maker, cv::Size strip,
                                  std::span<PictureQuality> qualities) {
  const int halo_rows = kHaloSamples * maker.cells_per_sample();
  std::vector<BlockPlan> plans;
  for (int first_row = 0; first_row < strip.height; first_row += kRowsPerBlock) {
    const int rows = std::min(kRowsPerBlock, strip.height - first_row);
    const RibbonGrid with_halo{
        (first_row - halo_rows) * kDownwardCellM, kDownwardCellM, {strip.width, rows + 2 * halo_rows}};
    plans.push_back({first_row,
                     {first_row * kDownwardCellM, kDownwardCellM, {strip.width, rows}},
                     with_halo.Scaled(maker.cells_per_sample())});
  }
  for (std::size_t index = 0; index < course.shots.size(); ++index) {
    const Shot& shot = course.shots[index];
    const auto views = std::make_shared<SharedViews>(maker, shot, qualities[index]);
    for (BlockPlan& plan : plans) {
      if (shot.viewpoint.last_along_m < plan.samples.start_m) break;
      if (shot.viewpoint.first_along_m > plan.samples.AlongOf(plan.samples.size.height)) continue;
      plan.views.push_back(views);
      plan.time = shot.keyframe->time();
    }
  }
  return plans;
}

double SmoothStep(double share) {
  share = std::clamp(share, 0.0, 1.0);
  return share * share * (3 - 2 * share);
}

// Fades toward the strip's sides, where another camera may overlap it, and toward its ends, where fewer frames saw the
// road and the next segment's strip takes over.
cv::Mat1b WeightOf(const Course& course, const RibbonGrid& grid, const cv::Mat1b& seen) {
  constexpr double kSideFadeM = 0.15;
  const double length_m = (course.ribbon.chain_from_station.size() - 1) * course.ribbon.station_spacing_m;
  cv::Mat1f across(1, grid.size.width);
  for (int column = 0; column < grid.size.width; ++column) {
    across(column) = SmoothStep((grid.size.width * grid.cell_m / 2 - std::abs(grid.LeftOf(column))) / kSideFadeM);
  }
  cv::Mat1b weight(grid.size);
  for (int row = 0; row < grid.size.height; ++row) {
    const double views_from_end = std::min(grid.AlongOf(row), length_m - grid.AlongOf(row)) / course.view_length_m;
    across.convertTo(weight.row(row), CV_8U, 254 * SmoothStep((views_from_end - 0.5) / 1.5), 1);
  }
  cv::Mat1b share_seen;
  cv::resize(seen, share_seen, grid.size, 0, 0, cv::INTER_AREA);
  return weight & (share_seen == 255);
}

v1::StripBlock BuildBlock(const Course& course, const BlockPlan& plan, const CameraFrames& frames) {
  std::vector<const GrainView*> grain;
  std::vector<const ColourView*> colour;
  for (const std::shared_ptr<SharedViews>& shared : plan.views) {
    grain.push_back(&shared->Get().grain);
    colour.push_back(&shared->Get().colour);
  }
  Relief relief = MatchRelief(grain, course.ribbon, plan.samples);
  const RibbonGrid matched = plan.samples.Scaled(2);
  const cv::Mat1b in_depth = course.shots[0].keyframe->has_sway() ? SeenFromApart(grain, course.ribbon, matched)
                                                                  : cv::Mat1b(matched.size, 255);
  LevelWater(in_depth, matched.cell_m, relief);

  const RibbonGrid relief_grid = plan.cells.Scaled(kReliefStep);
  const auto without_halo = [&](const cv::Mat& layer, int interpolation) {
    cv::Mat resized;
    cv::resize(layer.rowRange(kHaloSamples / 2, layer.rows - kHaloSamples / 2), resized, relief_grid.size, 0, 0,
               interpolation);
    return resized;
  };
  BlockLayers layers{.relief_m = without_halo(relief.height_m, cv::INTER_LINEAR),
                     .confidence = without_halo(relief.confidence, cv::INTER_NEAREST)};
  const Albedo albedo = BlendAlbedo(colour, course.ribbon, plan.cells, layers.relief_m);
  layers.colour = albedo.colour;
  if (const v1::Camera& camera = frames.camera(); camera.readout_ms() != 0) {
    layers.relief_m *= ReliefScale(camera, ReadoutAt(frames.log(), camera, plan.time));
  }
  layers.weight = WeightOf(course, relief_grid, albedo.seen);
  layers.weight &= without_halo(in_depth, cv::INTER_NEAREST);
  return EncodeBlock(layers, plan.first_row);
}

// Stores each station against the keyframe whose view is centred nearest to it.
void AddStations(const Course& course, std::span<const PictureQuality> qualities, v1::Strip& strip) {
  for (const Eigen::Isometry3d& chain_from_station : course.ribbon.chain_from_station) {
    const double along_m = strip.stations_size() * course.ribbon.station_spacing_m;
    const Shot& nearest = *std::ranges::min_element(course.shots, {}, [&](const Shot& shot) {
      return std::abs(std::midpoint(shot.viewpoint.first_along_m, shot.viewpoint.last_along_m) - along_m);
    });
    v1::Station& station = *strip.add_stations();
    station.set_time(nearest.keyframe->time());
    *station.mutable_chain_from_camera() = nearest.keyframe->chain_from_camera();
    *station.mutable_camera_from_station() =
        ToProto(FromProto(station.chain_from_camera()).inverse() * chain_from_station);
    const PictureQuality& quality = qualities[&nearest - course.shots.data()];
    station.set_brightness(quality.brightness);
    station.set_blur_m(quality.blur_m);
  }
}

v1::Strip BuildStrip(const Course& course, const ViewMaker& maker, const CameraFrames& frames) {
  const int multiple = kSampleGridMultiple * maker.cells_per_sample();
  // The very edge of the picture has no weight.
  constexpr double kUsableShare = 0.975;
  const int columns =
      std::max(static_cast<int>(kUsableShare * course.width_m / kDownwardCellM / multiple), 2) * multiple;
  v1::Strip strip;
  strip.set_camera(frames.camera_index());
  strip.set_cell_m(kDownwardCellM);
  strip.set_columns(columns);
  strip.set_rows_per_station(kRowsPerStation);
  strip.set_relief_step(kReliefStep);

  const int rows = static_cast<int>(course.ribbon.chain_from_station.size() - 1) * kRowsPerStation;
  std::vector<PictureQuality> qualities(course.shots.size());
  std::vector<BlockPlan> plans = PlanBlocks(course, maker, {columns, rows}, qualities);
  std::vector<v1::StripBlock> blocks(plans.size());
  tbb::parallel_for(std::size_t{0}, plans.size(), [&](std::size_t index) {
    blocks[index] = BuildBlock(course, std::exchange(plans[index], {}), frames);
  });
  for (v1::StripBlock& block : blocks) *strip.add_blocks() = std::move(block);
  AddStations(course, qualities, strip);
  return strip;
}

}  // namespace

std::vector<v1::Strip> BuildDownwardStrips(const CameraFrames& frames, const v1::Chain& chain) {
  const ViewMaker maker(frames, chain);
  const cv::Size picture(frames.camera().width(), frames.camera().height());
  std::vector<v1::Strip> strips;
  for (const Course& course : CoursesOf(chain, picture, kRowsPerStation * kDownwardCellM)) {
    strips.push_back(BuildStrip(course, maker, frames));
  }
  return strips;
}

}  // namespace roadweave::reconstruction
