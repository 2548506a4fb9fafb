#include "mapping/odometry/downward/patch_match.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <opencv2/core.hpp>

#include "mapping/odometry/downward/patch_kernels.h"
#include "mapping/vision/grain/grain.h"

namespace roadweave::odometry {
namespace {

constexpr double kPatchMiddle = (kPatchSize - 1) / 2.0;
// Unrelated patches of asphalt correlate by 0.06 or so.
constexpr double kMinCorrelation = 0.3;
// However well two patches agree, the warp and the interpolation between pixels are not exact.
constexpr double kMaxCorrelation = 0.95;
constexpr double kPatchPixels = kPatchSize * kPatchSize;

struct Peak {
  Eigen::Vector2d offset;
  // Minus the second derivatives, over the height.
  Eigen::Matrix2d sharpness;
  double height;
};

// The top of the quadratic through the nine sums about `centre`, in a table with rows of `span`.
std::optional<Peak> FitPeak(const float* centre, int span) {
  const auto at = [&](int dx, int dy) { return static_cast<double>(centre[dy * span + dx]); };
  const double twist = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4;
  Eigen::Matrix2d curvature;
  curvature << 2 * at(0, 0) - at(1, 0) - at(-1, 0), twist, twist, 2 * at(0, 0) - at(0, 1) - at(0, -1);
  if (at(0, 0) <= 0 || curvature(0, 0) <= 0 || curvature.determinant() <= 0) return std::nullopt;
  const Eigen::Vector2d offset = curvature.inverse() * Eigen::Vector2d(at(1, 0) - at(-1, 0), at(0, 1) - at(0, -1)) / 2;
  if (offset.cwiseAbs().maxCoeff() > 1) return std::nullopt;
  return Peak{offset, curvature / at(0, 0), at(0, 0)};
}

Patch WarpedPatch(const cv::Mat1b& grain, const Eigen::Vector2d& middle, const Eigen::Matrix2d& warp) {
  const Eigen::Vector2d corner = middle - warp * Eigen::Vector2d::Constant(kPatchMiddle);
  return SamplePatch(grain, cv::Matx23d(warp(0, 0), warp(0, 1), corner.x(), warp(1, 0), warp(1, 1), corner.y()));
}

double CorrelationOf(double sum_of_products, const Patch& patch, const cv::Mat1b& grain, cv::Point corner) {
  using Bytes = Eigen::Array<std::uint8_t, kPatchSize, kPatchSize>;
  const Eigen::Map<const Bytes, 0, Eigen::OuterStride<>> under(&grain(corner), Eigen::OuterStride<>(grain.step[0]));
  const double under_energy = (under.cast<float>() - kGrainZero).square().sum();
  const double patch_energy = Eigen::Map<const Eigen::VectorXf>(patch.data(), patch.size()).squaredNorm();
  return sum_of_products / std::sqrt(patch_energy * under_energy);
}

// Takes offsets in the target's picture to those in the source's, over a flat road.
Eigen::Matrix2d FlatWarp(const GroundView& source, const Eigen::Vector2d& source_pixel, const GroundView& target,
                         const Eigen::Vector2d& target_pixel, const Eigen::Matrix2d& turn) {
  return source.PixelsPerMetre(source.GroundOf(source_pixel)) * turn *
         target.PixelsPerMetre(target.GroundOf(target_pixel)).inverse();
}

std::optional<PatchMatch> MatchWarped(const cv::Mat1b& source, const Eigen::Vector2d& source_pixel,
                                      const cv::Mat1b& target, const Eigen::Vector2d& expected_pixel,
                                      const Eigen::Matrix2d& warp, int radius_px) {
  constexpr int kWarpMarginPx = 4;
  if (!PatchFits(source_pixel, source.size(), kWarpMarginPx) || !PatchFits(expected_pixel, target.size(), radius_px)) {
    return std::nullopt;
  }
  const int span = 2 * radius_px + 1;
  std::array<float, (2 * kMaxSearchRadius + 1) * (2 * kMaxSearchRadius + 1)> sums;
  cv::Point corner(cvRound(expected_pixel.x() - kPatchMiddle), cvRound(expected_pixel.y() - kPatchMiddle));
  CorrelatePatch(WarpedPatch(source, source_pixel, warp), target, corner, radius_px, sums);
  const int best = static_cast<int>(std::max_element(sums.begin(), sums.begin() + span * span) - sums.begin());
  const cv::Point offset(best % span - radius_px, best / span - radius_px);
  if (std::max(std::abs(offset.x), std::abs(offset.y)) == radius_px) return std::nullopt;
  const std::optional<Peak> rough = FitPeak(&sums[best], span);
  if (!rough) return std::nullopt;
  corner += offset;

  // A quadratic pulls its peak toward whole pixels, so fit again with the patch moved to put the peak on one.
  const Patch centred = WarpedPatch(source, source_pixel - warp * rough->offset, warp);
  CorrelatePatch(centred, target, corner, 1, sums);
  const std::optional<Peak> exact = FitPeak(&sums[4], 3);
  if (!exact) return std::nullopt;
  const double correlation = std::min(CorrelationOf(exact->height, centred, target, corner), kMaxCorrelation);
  if (correlation < kMinCorrelation) return std::nullopt;

  const double signal_to_noise = correlation * correlation / (1 - correlation * correlation);
  return PatchMatch{Eigen::Vector2d(corner.x + kPatchMiddle, corner.y + kPatchMiddle) + rough->offset + exact->offset,
                    kPatchPixels * signal_to_noise * exact->sharpness};
}

}  // namespace

bool PatchFits(const Eigen::Vector2d& pixel, cv::Size size, int margin_px) {
  const double reach = kPatchMiddle + margin_px + 1;
  return pixel.x() >= reach && pixel.y() >= reach && pixel.x() < size.width - 1 - reach &&
         pixel.y() < size.height - 1 - reach;
}

std::optional<PatchMatch> MatchPatch(const GrainView& source, const Eigen::Vector2d& source_pixel,
                                     const GrainView& target, const Eigen::Vector2d& expected_pixel,
                                     const Eigen::Matrix2d& turn, int radius_px) {
  return MatchWarped(source.grain, source_pixel, target.grain, expected_pixel,
                     FlatWarp(source.view, source_pixel, target.view, expected_pixel, turn), radius_px);
}

std::optional<PatchMatch> SharpenMatch(const GroundView& view, const cv::Mat1b& source,
                                       const Eigen::Vector2d& source_pixel, const cv::Mat1b& target,
                                       const Eigen::Vector2d& target_pixel, const Eigen::Matrix2d& turn) {
  constexpr int kRadiusPx = 2;
  const auto doubled = [](const Eigen::Vector2d& pixel) -> Eigen::Vector2d { return 2 * pixel.array() + 0.5; };
  const std::optional<PatchMatch> match =
      MatchWarped(source, doubled(source_pixel), target, doubled(target_pixel),
                  FlatWarp(view, source_pixel, view, target_pixel, turn), kRadiusPx);
  if (!match) return std::nullopt;
  return PatchMatch{(match->pixel.array() - 0.5) / 2, 4 * match->information};
}

}  // namespace roadweave::odometry
