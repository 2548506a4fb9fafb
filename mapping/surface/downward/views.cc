#include "mapping/surface/downward/views.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include <opencv2/imgproc.hpp>
#include <tbb/parallel_for.h>

#include "mapping/surface/dense/cells.h"
#include "mapping/surface/downward/shade_tint.h"
#include "mapping/vision/lighting_picture.h"

namespace roadweave::reconstruction {
namespace {

// The greatest power of two that is at most `ratio`, from 1 to 8.
int PowerOfTwoBelow(double ratio) { return 1 << static_cast<int>(std::clamp(std::log2(ratio), 0.0, 3.0)); }

// Rises from 0 near the picture's edges to 1, so that no seam shows where a frame ends.
cv::Mat1f Feather(cv::Size size) {
  const float ramp = kFeatherShare * std::min(size.width, size.height);
  const auto rise = [ramp](int from_edge) { return std::clamp(from_edge / ramp, 0.0F, 1.0F); };
  cv::Mat1f feather(size);
  for (int y = 0; y < size.height; ++y) {
    const float of_row = rise(std::min(y, size.height - 2 - y));
    for (int x = 0; x < size.width; ++x) feather(y, x) = of_row * rise(std::min(x, size.width - kTextureMargin - x));
  }
  return feather;
}

// 1 in even light, and near 0 at the edge of a shadow, which trembles with the vehicle.
cv::Mat1f SteadinessOf(const cv::Mat1f& brightness) {
  // A change of this share over three pixels halves it.
  constexpr float kEdgeContrast = 0.15F;
  cv::Mat1f steadiness;
  cv::morphologyEx(brightness, steadiness, cv::MORPH_GRADIENT, cv::Mat());
  Cells(steadiness) = 1 / (1 + (Cells(steadiness) / (kEdgeContrast * Cells(brightness))).square());
  return steadiness;
}

// How much the colour of each part of the picture is worth: most in the sun, where there is least noise.
cv::Mat1b WeightOf(const cv::Mat1f& brightness, const cv::Mat1f& steadiness) {
  const auto light = Cells(brightness);
  cv::Mat1f weight = Feather(brightness.size());
  // Even the worst view beats none.
  Cells(weight) = (255 * (light / light.maxCoeff()).square() * Cells(steadiness) * Cells(weight)).ceil();
  return cv::Mat1b(weight);
}

// The light for matching. It is the frame's own, since trees and bends put shadows where the lighting has none.
cv::Mat1b LightOf(const cv::Mat1b& grey, const cv::Mat1b& steadiness) {
  cv::Mat1b light;
  cv::resize(grey, light, steadiness.size(), 0, 0, cv::INTER_AREA);
  cv::blur(light, light, {5, 5});
  cv::threshold(light, light, kSaturated, 0, cv::THRESH_TOZERO_INV);
  cv::multiply(light, steadiness, light, 1.0 / 255);
  return light;
}

}  // namespace

ViewMaker::ViewMaker(const CameraFrames& frames, const v1::Chain& chain)
    : frames_(frames), lens_(FromProto(chain.lens())) {
  // Blending wants pixels finer than its cells, and matching wants about one to a sample.
  const double pixels_per_cell = kDownwardCellM * lens_.fx / frames.camera().position().z();
  colour_reduction_ = PowerOfTwoBelow(pixels_per_cell / 1.2);
  match_reduction_ = PowerOfTwoBelow(pixels_per_cell * 1.5);
  cells_per_sample_ = PowerOfTwoBelow(1.5 / pixels_per_cell);
  match_size_ = cv::Size(frames.camera().width(), frames.camera().height()) / match_reduction_;

  if (chain.lighting().empty()) throw std::invalid_argument("a downward chain has no lighting");
  lights_.resize(chain.lighting_size());
  tbb::parallel_for(0, chain.lighting_size(), [&](int index) { lights_[index] = Prepare(chain.lighting(index)); });
  tint_ = MeasureShadeTint(frames, chain);
}

ViewMaker::Light ViewMaker::Prepare(const v1::Lighting& lighting) const {
  const cv::Mat1b coded = DecodeLighting(lighting);
  const cv::Mat1f brightness = BrightnessOfLighting(coded) + 1e-2;
  const cv::Mat1f steadiness = SteadinessOf(brightness);
  Light light{.time = lighting.time(), .reduction = static_cast<double>(lighting.reduction()) / colour_reduction_};
  cv::merge(std::array<cv::Mat, 2>{coded, WeightOf(brightness, steadiness)}, light.for_colour);
  // A view's weight in matching is the square of its light.
  cv::Mat1f root;
  cv::sqrt(steadiness, root);
  cv::resize(cv::Mat1b(255 * root), light.steadiness, match_size_ / 2, 0, 0, cv::INTER_AREA);

  const double zoom = static_cast<double>(lighting.reduction()) / match_reduction_;
  const cv::Matx23d enlarge(zoom, 0, (zoom - 1) / 2, 0, zoom, (zoom - 1) / 2);
  // Divided into faint paint, the lighting's own noise would drown the grain. A shadow's edge is far stronger.
  cv::Mat1f smooth;
  cv::log(brightness, smooth);
  constexpr int kSigmaPx = 5;
  constexpr double kNoiseShare = 0.05;
  cv::bilateralFilter(smooth.clone(), smooth, 3 * kSigmaPx, kNoiseShare, kSigmaPx);
  cv::exp(smooth, smooth);
  cv::warpAffine(smooth, light.inverse, enlarge, match_size_, cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  light.inverse = 1 / light.inverse;
  return light;
}

Views ViewMaker::Make(const Shot& shot) const {
  const double time = shot.keyframe->time();
  const cv::Mat pixels = frames_.Decode(frames_.FrameAt(time), {.reduction = colour_reduction_});
  if (pixels.empty()) throw std::runtime_error("a keyframe's picture cannot be decoded");
  const Light& light =
      *std::ranges::min_element(lights_, {}, [&](const Light& one) { return std::abs(one.time - time); });

  cv::Mat reduced;
  const cv::Rect whole_blocks({}, match_size_ * (match_reduction_ / colour_reduction_));
  cv::resize(pixels(whole_blocks), reduced, match_size_, 0, 0, cv::INTER_AREA);
  if (reduced.channels() == 3) cv::cvtColor(reduced, reduced, cv::COLOR_BGR2GRAY);
  cv::Mat1f unlit;
  reduced.convertTo(unlit, CV_32F);
  Cells(unlit) *= Cells(light.inverse);

  // Less contrast than this, as a share of the road's brightness, is saturation.
  constexpr float kNoiseFloor = 0.004F;
  const GrainView grain = MakeGrainView(shot.viewpoint, lens_.Reduced(match_reduction_), unlit, kNoiseFloor,
                                        LightOf(reduced, light.steadiness));
  cv::Mat1b finest_grain;
  cv::extractChannel(grain.levels.front(), finest_grain, 0);
  const auto pixel_m = static_cast<float>(shot.keyframe->ground_distance_m() / grain.lens.fx);
  return {grain,
          {shot.viewpoint, lens_.Reduced(colour_reduction_), pixels, light.for_colour, light.reduction,
           shot.keyframe->exposure(), tint_},
          {.brightness = UsualLevel(reduced), .blur_m = SmearPx(finest_grain) * pixel_m}};
}

}  // namespace roadweave::reconstruction
