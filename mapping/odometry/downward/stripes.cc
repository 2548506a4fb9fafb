#include "mapping/odometry/downward/stripes.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"

namespace roadweave::odometry {
namespace {

// Stripes narrower than half of this are the road's.
constexpr double kStripeWindowM = 0.7;
// Anything fainter is the noise of the sum that finds the stripes.
constexpr float kMinLogContrast = 0.1F;
constexpr int kCrossSections = 15;

// The change of log brightness from each lane, one pixel wide, to the next. It is the median along the lane, which the
// edges of a shadow cross only here and there. It is NaN beside the picture.
std::vector<float> StepsAcross(const cv::Mat1b& picture, const GroundView& view, const Eigen::Vector2d& course,
                               int lanes) {
  const Eigen::Vector2d across = view.MetresPerPixel() * Eigen::Vector2d(-course.y(), course.x());
  const Eigen::Vector2d along = view.footprint().sizes().x() / (kCrossSections + 1) * course;
  cv::Mat2f pixels(lanes, kCrossSections);
  for (int lane = 0; lane < lanes; ++lane) {
    for (int section = 0; section < kCrossSections; ++section) {
      const Eigen::Vector2d pixel =
          view.PixelOf(view.centre() + (lane - lanes / 2) * across + (section - kCrossSections / 2) * along);
      pixels(lane, section) = cv::Vec2d(pixel.x(), pixel.y());
    }
  }
  cv::Mat1b samples;
  cv::remap(picture, samples, pixels, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);

  const cv::Rect2f inside(0, 0, picture.cols - 1, picture.rows - 1);
  std::vector<float> steps(lanes, std::numeric_limits<float>::quiet_NaN());
  std::vector<float> ratios;
  for (int lane = 1; lane < lanes; ++lane) {
    ratios.clear();
    for (int section = 0; section < kCrossSections; ++section) {
      if (!inside.contains(cv::Point2f(pixels(lane, section)))) continue;
      ratios.push_back((samples(lane, section) + 1.0F) / (samples(lane - 1, section) + 1.0F));
    }
    if (2 * ratios.size() > kCrossSections) steps[lane] = std::log(Median(ratios));
  }
  return steps;
}

// For each lane, the factor that takes its stripe away.
std::vector<float> StripeFactors(const std::vector<float>& steps, int reach) {
  const auto is_seen = [](float step) { return !std::isnan(step); };
  const auto first_seen = std::ranges::find_if(steps, is_seen);
  std::vector<float> profile;
  std::partial_sum(first_seen, std::find_if_not(first_seen, steps.end(), is_seen), std::back_inserter(profile));
  const int seen = static_cast<int>(profile.size());

  std::vector<float> factors(steps.size(), 1);
  std::vector<float> window(2 * reach + 1);
  for (int lane = 0; lane < std::ssize(steps) && seen > 0; ++lane) {
    // A symmetric window follows a slope, such as vignetting, or a step, such as the side of a shadow. Mirrored at the
    // picture's edge, it also finds a line that lies half outside.
    const int middle = std::clamp<int>(lane - (first_seen - steps.begin()), 0, seen - 1);
    for (int offset = -reach; offset <= reach; ++offset) {
      window[reach + offset] = profile[cv::borderInterpolate(middle + offset, seen, cv::BORDER_REFLECT)];
    }
    const float contrast = profile[middle] - Median(window);
    factors[lane] = contrast > kMinLogContrast ? std::exp(-contrast) : 1;
  }
  return factors;
}

}  // namespace

StripeRemover::StripeRemover(const GroundView& view) : view_(view) {
  // The ground varies so smoothly that a few exact points give all the rest.
  constexpr int kCoarsening = 4;
  cv::Mat2f coarse(view.size() / kCoarsening + cv::Size(1, 1));
  for (int y = 0; y < coarse.rows; ++y) {
    for (int x = 0; x < coarse.cols; ++x) {
      const Eigen::Vector2d ground = view.GroundOf((Eigen::Array2d(x, y) + 0.5) * kCoarsening - 0.5) - view.centre();
      coarse(y, x) = cv::Vec2d(ground.x(), ground.y());
    }
  }
  cv::resize(coarse, ground_, {}, kCoarsening, kCoarsening);
}

cv::Mat1f StripeRemover::Remove(const cv::Mat1b& picture, float gain, const Eigen::Vector2d& course) const {
  const double lane_m = view_.MetresPerPixel();
  const int lanes = static_cast<int>((view_.footprint().sizes().y() + kStripeWindowM) / lane_m);
  const std::vector<float> factors =
      StripeFactors(StepsAcross(picture, view_, course, lanes), static_cast<int>(kStripeWindowM / lane_m / 2));

  const cv::Vec2f lanes_per_metre = cv::Vec2d(-course.y(), course.x()) / lane_m;
  const int middle = lanes / 2;
  cv::Mat1f plain(picture.size());
  for (int y = 0; y < picture.rows; ++y) {
    const cv::Vec2f* ground = ground_[y];
    const std::uint8_t* in = picture[y];
    float* out = plain[y];
    for (int x = 0; x < picture.cols; ++x) {
      const int lane = std::clamp(middle + cvRound(ground[x].dot(lanes_per_metre)), 0, lanes - 1);
      out[x] = in[x] * gain * factors[lane];
    }
  }
  return plain;
}

}  // namespace roadweave::odometry
