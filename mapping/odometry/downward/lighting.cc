#include "mapping/odometry/downward/lighting.h"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>
#include <tbb/parallel_for.h>

#include "common/base/median.h"
#include "mapping/odometry/downward/stripes.h"
#include "mapping/vision/lighting_picture.h"

namespace roadweave::odometry {
namespace {

// A lighting is the median of this many frames, some 12 m in all: long enough to outvote a crossing's paint, short
// enough to follow the shadow round a bend.
constexpr int kSamplesPerLighting = 11;
constexpr int kFramesPerSample = 4;
constexpr int kFramesPerLighting = 24;
// The usual road, whose albedo is 1, is the median over this many frames each way.
constexpr int kUsualRoadReach = 24;
// Brightness is compared over blocks of this many pixels, which averages the grain away.
constexpr int kBlockPx = 8;

cv::Mat1f Blocks(const cv::Mat& picture) {
  cv::Mat blocks;
  cv::resize(picture, blocks, {}, 1.0 / kBlockPx, 1.0 / kBlockPx, cv::INTER_AREA);
  return cv::Mat1f(blocks) + 1;
}

// The pixelwise median, by as many passes of a bubble sort as bring it to its place.
cv::Mat1b MedianPicture(std::vector<cv::Mat> pictures) {
  const std::size_t middle = pictures.size() / 2;
  for (cv::Mat& picture : pictures) picture = picture.clone();
  cv::Mat lower;
  for (std::size_t end = pictures.size(); end > middle; --end) {
    for (std::size_t i = 1; i < end; ++i) {
      cv::min(pictures[i - 1], pictures[i], lower);
      cv::max(pictures[i - 1], pictures[i], pictures[i]);
      std::swap(pictures[i - 1], lower);
    }
  }
  return pictures[middle];
}

// The median still holds a trace of each frame's grain, which must not be printed onto the map.
cv::Mat1b Denoised(const cv::Mat1b& coded) {
  constexpr int kDiameterPx = 7;
  constexpr double kGrainCodes = 4;
  cv::Mat1b smooth;
  cv::bilateralFilter(coded, smooth, kDiameterPx, kGrainCodes, kDiameterPx);
  return smooth;
}

// How bright each frame is against the run's mean picture: its exposure, if it shows plain road.
std::vector<double> Levels(const std::vector<cv::Mat1f>& blocks) {
  cv::Mat1f mean = cv::Mat1f::zeros(blocks.front().size());
  for (const cv::Mat1f& frame : blocks) cv::scaleAdd(frame, 1.0 / blocks.size(), mean, mean);
  std::vector<double> levels;
  for (const cv::Mat1f& frame : blocks) {
    std::vector<float> ratios = cv::Mat(frame / mean).reshape(1, 1);
    levels.push_back(Median(ratios));
  }
  return levels;
}

Eigen::Vector2d CourseAt(const TrackedRun& tracked, int frame) {
  const Run& run = tracked.run;
  const Eigen::Vector2d& centre = tracked.view.centre();
  const auto centre_of = [&](int other) { return Eigen::Vector2d(run[other].run_from_vehicle * centre); };
  const Eigen::Vector2d travel =
      centre_of(std::min<int>(frame + 1, run.size() - 1)) - centre_of(std::max(frame - 1, 0));
  return (run[frame].run_from_vehicle.linear().transpose() * travel).normalized();
}

// Every few frames, evened in level, without stripes, and coded as a lighting is.
std::vector<cv::Mat1b> Samples(const TrackedRun& tracked, const std::vector<double>& levels, int stride) {
  const StripeRemover stripes(GroundView(tracked.frames->camera(), 2 * tracked.view.reduction()));
  std::vector<cv::Mat1b> samples((tracked.run.size() + stride - 1) / stride);
  tbb::parallel_for(0, static_cast<int>(samples.size()), [&](int sample) {
    const int frame = sample * stride;
    cv::Mat1f plain =
        stripes.Remove(tracked.run[frame].picture.brightness, 1 / levels[frame], CourseAt(tracked, frame));
    cv::sqrt(plain, plain);
    plain.convertTo(samples[sample], CV_8U, kLightingCodeScale);
  });
  return samples;
}

// Each frame's log exposure less the first's, chained from the brightness of the same patches of road.
std::vector<double> ChainedLogExposures(const Bundle& bundle, const std::vector<cv::Mat1f>& unlit_blocks) {
  const auto brightness = [&](const Observation& seen) {
    const cv::Mat1f& blocks = unlit_blocks[seen.frame];
    const Eigen::Vector2i block = (seen.pixel / (2 * kBlockPx)).cast<int>();
    return blocks(std::min(block.y(), blocks.rows - 1), std::min(block.x(), blocks.cols - 1));
  };
  std::vector<std::vector<float>> ratios(unlit_blocks.size(), {1});
  for (const RoadPoint& point : bundle.points) {
    for (const Observation& earlier : point.track) {
      for (const Observation& later : point.track) {
        if (later.frame == earlier.frame + 1) ratios[later.frame].push_back(brightness(later) / brightness(earlier));
      }
    }
  }
  std::vector<double> log_exposures;
  log_exposures.reserve(ratios.size());
  double sum = 0;
  for (std::vector<float>& step : ratios) log_exposures.push_back(sum += std::log(Median(step)));
  return log_exposures;
}

// The chain is exact from frame to frame but drifts; the levels do not drift but are misled by paint and repairs.
std::vector<double> AnchoredExposures(const std::vector<double>& chained, const std::vector<double>& levels) {
  const int count = static_cast<int>(chained.size());
  cv::Mat1d offsets(1, count);
  for (int frame = 0; frame < count; ++frame) {
    std::vector<double> near;
    for (int other = std::max(frame - kUsualRoadReach, 0); other < std::min(frame + kUsualRoadReach, count); ++other) {
      near.push_back(std::log(levels[other]) - chained[other]);
    }
    offsets(frame) = Median(near);
  }
  cv::blur(offsets, offsets, {kUsualRoadReach, 1}, {-1, -1}, cv::BORDER_REPLICATE);
  std::vector<double> exposures(count);
  for (int frame = 0; frame < count; ++frame) exposures[frame] = std::exp(chained[frame] + offsets(frame));
  return exposures;
}

}  // namespace

StillLight MeasureStillLight(const TrackedRun& tracked) {
  const int frames = static_cast<int>(tracked.run.size());
  std::vector<cv::Mat1f> blocks;
  for (const LinkedFrame& frame : tracked.run) blocks.push_back(Blocks(frame.picture.brightness));
  const std::vector<double> levels = Levels(blocks);

  const int stride = std::clamp(frames / kSamplesPerLighting, 1, kFramesPerSample);
  const std::vector<cv::Mat1b> samples = Samples(tracked, levels, stride);
  const int taken = std::min<int>(kSamplesPerLighting, samples.size());

  std::vector<v1::Lighting> lighting;
  const int lightings = std::max(1, frames / kFramesPerLighting);
  for (int index = 0; index < lightings; ++index) {
    const int first = frames * index / lightings;
    const int end = frames * (index + 1) / lightings;
    const int middle = (first + end) / 2;
    const auto from = samples.begin() + std::clamp<int>(middle / stride - taken / 2, 0, samples.size() - taken);
    const cv::Mat1b coded = Denoised(MedianPicture({from, from + taken}));
    lighting.push_back(EncodeLighting(coded, tracked.run[middle].time, 2 * tracked.view.reduction()));

    const cv::Mat1f light = Blocks(BrightnessOfLighting(coded));
    for (int frame = first; frame < end; ++frame) blocks[frame] /= light;
  }
  return {lighting, levels, blocks};
}

Illumination WithExposures(const StillLight& light, const Bundle& bundle) {
  return {light.lighting, AnchoredExposures(ChainedLogExposures(bundle, light.unlit_blocks), light.levels)};
}

}  // namespace roadweave::odometry
