#include "mapping/condition/shade.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

#include <opencv2/imgproc.hpp>

namespace roadweave::condition {
namespace {

// A median over this much removes the widest crack, sealed or not.
constexpr double kBroadM = 0.16;
// The light changes by this share in a metre at the edge of a shadow that halves it, for all that the sun's disc blurs
// the edge over 5 cm. A stain or a pothole's floor is fainter.
constexpr double kSteepPerM = 10;
// An edge is crooked as far as it turns within this. The sides of an arrow do so only at its corners.
constexpr double kAroundM = 0.15;
// The share of the road that crooked edges cover under trees is a hundredth or more, and by an arrow a third of that.
constexpr double kDappledShare = 0.0055;
// A smaller view counts as this large, so that one corner does not decide.
constexpr double kLeastViewM2 = 2;

int OddCells(double length_m, double cell_m) { return cvRound(length_m / cell_m) | 1; }

// For each cell of a steep edge: 1, and the cosine and sine of four times its direction. Edges that are parallel or
// square to one another thus agree, and others cancel.
cv::Mat3f EdgesOf(const cv::Mat1b& grey, const cv::Mat1b& seen, double cell_m) {
  constexpr double kSmoothingCells = 1.5;
  const int broad = OddCells(kBroadM, cell_m);
  cv::Mat1b level;
  cv::medianBlur(grey, level, broad);
  cv::Mat1f light;
  level.convertTo(light, CV_32F, 1, 1);
  cv::log(light, light);
  cv::GaussianBlur(light, light, {}, kSmoothingCells);
  cv::Mat1f across;
  cv::Mat1f along;
  cv::Sobel(light, across, CV_32F, 1, 0, 1, 0.5 / cell_m);
  cv::Sobel(light, along, CV_32F, 0, 1, 1, 0.5 / cell_m);
  cv::Mat1b inside;
  cv::erode(seen, inside, cv::Mat1b::ones(broad, broad));

  cv::Mat3f edges(grey.size(), cv::Vec3f());
  for (int row = 0; row < grey.rows; ++row) {
    for (int column = 0; column < grey.cols; ++column) {
      const std::complex slope(across(row, column), along(row, column));
      if (inside(row, column) == 0 || std::norm(slope) < kSteepPerM * kSteepPerM) continue;
      const std::complex doubled = slope * slope / std::norm(slope);
      edges(row, column) = {1, (doubled * doubled).real(), (doubled * doubled).imag()};
    }
  }
  return edges;
}

}  // namespace

bool IsDappled(const cv::Mat1b& grey, const cv::Mat1b& seen, double cell_m) {
  cv::Mat3f edges = EdgesOf(grey, seen, cell_m);
  const int around = OddCells(kAroundM, cell_m);
  cv::blur(edges, edges, {around, around});
  std::array<cv::Mat, 3> parts;
  cv::split(edges, parts.data());
  cv::Mat1f straight;
  cv::magnitude(parts[1], parts[2], straight);
  const double view_cells = std::max<double>(cv::countNonZero(seen), kLeastViewM2 / (cell_m * cell_m));
  return cv::sum(parts[0] - straight)[0] > kDappledShare * view_cells;
}

cv::Mat1b WithoutShade(const cv::Mat1b& grey, double cell_m) {
  // A median follows a shadow's edge, and passes over a line of under half its width.
  constexpr double kLightM = 0.045;
  constexpr double kRoadLevel = 105;
  cv::Mat1b light;
  cv::resize(grey, light, {}, 0.5, 0.5, cv::INTER_AREA);
  cv::medianBlur(light, light, OddCells(kLightM, 2 * cell_m));
  cv::resize(light, light, grey.size());
  cv::Mat1b even;
  cv::divide(grey, light, even, kRoadLevel);
  return even;
}

}  // namespace roadweave::condition
