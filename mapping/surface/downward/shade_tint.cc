#include "mapping/surface/downward/shade_tint.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "mapping/vision/lighting_picture.h"

namespace roadweave::reconstruction {
namespace {

constexpr int kTintFrames = 3;
constexpr int kTintReduction = 8;
// As shares of the brightest lighting. Vignetting alone seldom takes more than the second leaves.
constexpr float kSunlitFrom = 0.8F;
constexpr float kShadedUpTo = 0.62F;
constexpr double kLeastShadedShare = 0.02;
// Blue sky against low sun differs by less. More would be paint or a verge.
constexpr float kStrongestTint = 0.4F;

// Places of one kind of light. Medians over them leave out paint, which covers little of the road.
struct Places {
  std::vector<float> light;
  // Each channel over the grey.
  std::array<std::vector<float>, 3> hue;

  void Add(float lighting, const cv::Vec3b& colour, std::uint8_t grey) {
    light.push_back(lighting);
    for (int channel = 0; channel < 3; ++channel) hue[channel].push_back((colour[channel] + 1.0F) / (grey + 1.0F));
  }
};

void AddPlaces(const cv::Mat3b& picture, const v1::Lighting& lighting, Places& sunlit, Places& shaded) {
  cv::Mat1f light;
  cv::resize(BrightnessOfLighting(DecodeLighting(lighting)), light, picture.size(), 0, 0, cv::INTER_AREA);
  cv::Mat1b grey;
  cv::cvtColor(picture, grey, cv::COLOR_BGR2GRAY);
  const auto brightest = static_cast<float>(cv::norm(light, cv::NORM_INF));
  for (int pixel = 0; pixel < picture.size().area(); ++pixel) {
    if (light(pixel) > kSunlitFrom * brightest) sunlit.Add(light(pixel), picture(pixel), grey(pixel));
    if (light(pixel) < kShadedUpTo * brightest) shaded.Add(light(pixel), picture(pixel), grey(pixel));
  }
}

}  // namespace

ShadeTint MeasureShadeTint(const CameraFrames& frames, const v1::Chain& chain) {
  Places sunlit;
  Places shaded;
  for (int sample = 0; sample < kTintFrames; ++sample) {
    const double time = chain.keyframes(chain.keyframes_size() * (2 * sample + 1) / (2 * kTintFrames)).time();
    const cv::Mat picture = frames.Decode(frames.FrameAt(time), {.reduction = kTintReduction});
    if (picture.channels() != 3) return {};
    const auto distance = [time](const v1::Lighting& lighting) { return std::abs(lighting.time() - time); };
    AddPlaces(picture, *std::ranges::min_element(chain.lighting(), {}, distance), sunlit, shaded);
  }
  if (sunlit.light.empty() || shaded.light.size() < kLeastShadedShare * sunlit.light.size()) return {};

  ShadeTint tint{.sunlit = Median(sunlit.light), .shaded = Median(shaded.light)};
  const bool is_darker = tint.shaded > 0 && tint.shaded < tint.sunlit;
  if (!is_darker) return {};
  for (int channel = 0; channel < 3; ++channel) {
    const float change = Median(shaded.hue[channel]) / Median(sunlit.hue[channel]) - 1;
    tint.per_shade[channel] = std::clamp(change, -kStrongestTint, kStrongestTint);
  }
  return tint;
}

}  // namespace roadweave::reconstruction
