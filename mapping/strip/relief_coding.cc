#include "mapping/strip/relief_coding.h"

#include <cstdint>
#include <numeric>
#include <ranges>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "mapping/strip/layer.h"

namespace roadweave {
namespace {

constexpr double kPlainStepM = 2e-5;
// What 16 bits of those can hold.
constexpr double kMaxReliefM = 0.65;

// All the low bytes, then all the high ones. With this added, those of small numbers of either sign are 0.
constexpr int kByteBias = 0x80;

std::string CompressSteps(const cv::Mat1s& steps) {
  const std::size_t count = steps.total();
  cv::Mat1b bytes(2 * steps.rows, steps.cols);
  const std::int16_t* step = steps[0];
  std::uint8_t* low = bytes.data;
  for (std::size_t i = 0; i < count; ++i) {
    const auto biased = static_cast<std::uint16_t>(step[i] + kByteBias);
    low[i] = biased & 0xff;
    low[count + i] = biased >> 8;
  }
  return Compress(bytes);
}

cv::Mat1s ExpandSteps(std::string_view frame, cv::Size size) {
  const cv::Mat1b bytes = Expand(frame, {size.width, 2 * size.height});
  cv::Mat1s steps(size);
  const std::size_t count = steps.total();
  const std::uint8_t* low = bytes.data;
  std::int16_t* step = steps[0];
  for (std::size_t i = 0; i < count; ++i)
    step[i] = static_cast<std::int16_t>((low[i] | low[count + i] << 8) - kByteBias);
  return steps;
}

cv::Mat1s InSteps(const cv::Mat1f& heights_m, double step_m) {
  cv::Mat1s steps;
  heights_m.convertTo(steps, CV_16S, 1 / step_m);
  return steps;
}

cv::Mat1f InMetres(const cv::Mat1s& steps, double step_m) {
  cv::Mat1f heights_m;
  steps.convertTo(heights_m, CV_32F, step_m);
  return heights_m;
}

cv::Mat1f Doubled(const cv::Mat1f& level_m, cv::Size size) { return Enlarged(level_m, 2, size, cv::INTER_LINEAR); }

struct PyramidLevel {
  // The share of each cell that was seen, and that times the mean height of what was.
  cv::Mat1f share;
  cv::Mat1f sum_m;

  cv::Mat1f Means() const { return sum_m / cv::Mat(cv::max(share, 1e-9)); }
};

// The finest first.
std::vector<PyramidLevel> PyramidOf(const cv::Mat1f& relief_m, const cv::Mat1b& weight) {
  PyramidLevel finest{.sum_m = cv::Mat1f::zeros(relief_m.size())};
  cv::Mat(cv::min(weight, 1)).convertTo(finest.share, CV_32F);
  relief_m.copyTo(finest.sum_m, weight);
  // One wild cell must not spoil the means of its neighbours.
  cv::patchNaNs(finest.sum_m);
  finest.sum_m = cv::min(finest.sum_m, kMaxReliefM);
  finest.sum_m = cv::max(finest.sum_m, -kMaxReliefM);
  std::vector<PyramidLevel> levels = {finest};
  for (int reduction = 1; reduction < kMaxReduction; reduction *= 2) {
    levels.push_back({Averaged(levels.back().share, 2), Averaged(levels.back().sum_m, 2)});
  }
  return levels;
}

}  // namespace

std::string EncodePlainRelief(const cv::Mat1f& relief_m) {
  const cv::Mat1s steps = InSteps(relief_m, kPlainStepM);
  cv::Mat1s differences(steps.size());
  std::adjacent_difference(steps[0], steps[0] + steps.total(), differences[0]);
  return CompressSteps(differences);
}

cv::Mat1f DecodePlainRelief(std::string_view coded, cv::Size size) {
  cv::Mat1s steps = ExpandSteps(coded, size);
  std::partial_sum(steps[0], steps[0] + steps.total(), steps[0]);
  return InMetres(steps, kPlainStepM);
}

std::string PackRelief(const cv::Mat1f& relief_m, const cv::Mat1b& weight, double step_m) {
  const auto plain_steps = cv::saturate_cast<std::uint8_t>(step_m / kPlainStepM);
  const std::vector<PyramidLevel> levels = PyramidOf(relief_m, weight);
  const std::string coarsest = EncodePlainRelief(levels.back().Means());
  std::string packed = static_cast<char>(plain_steps) + coarsest;
  cv::Mat1f decoded_m = DecodePlainRelief(coarsest, levels.back().share.size());
  double level_step_m = plain_steps * kPlainStepM / kMaxReduction;
  for (const PyramidLevel& level : levels | std::views::reverse | std::views::drop(1)) {
    level_step_m *= 2;
    decoded_m = Doubled(decoded_m, level.share.size());
    cv::Mat1s steps = InSteps(level.Means() - decoded_m, level_step_m);
    steps.setTo(0, level.share == 0);
    decoded_m += InMetres(steps, level_step_m);
    packed += CompressSteps(steps);
  }
  return packed;
}

cv::Mat1f UnpackRelief(std::string_view packed, cv::Size size, int reduction) {
  if (packed.empty() || packed.front() == 0) throw DamagedStrip("relief");
  const double step_m = static_cast<std::uint8_t>(packed.front()) * kPlainStepM;
  packed.remove_prefix(1);
  cv::Mat1f relief_m = DecodePlainRelief(TakeFrame(packed), ReducedSize(size, kMaxReduction));
  for (int level = kMaxReduction / 2; level >= reduction; level /= 2) {
    relief_m = Doubled(relief_m, ReducedSize(size, level));
    relief_m += InMetres(ExpandSteps(TakeFrame(packed), relief_m.size()), step_m / level);
  }
  return relief_m;
}

}  // namespace roadweave
