#include "mapping/surface/dense/comparison.h"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "mapping/vision/grain/grain.h"

namespace roadweave::reconstruction {
namespace {

float ParallaxOf(const Eigen::Vector3d& eye, const Eigen::Matrix<double, 3, 4>& section) {
  const Eigen::Vector3d to_eye = eye - section.col(3);
  return static_cast<float>(to_eye.dot(section.col(0)) / to_eye.dot(section.col(2)));
}

// The comparisons of the last three rows, which is what a slope along the ribbon needs.
class RecentRows {
 public:
  explicit RecentRows(int columns) : values_(PaddedRows({columns, kRows * kSums})) {}

  RowComparison operator[](int row) {
    const int first = row % kRows * kSums;
    return {values_[first], values_[first + 1], values_[first + 2], values_[first + 3], values_[first + 4]};
  }

 private:
  static constexpr int kRows = 3;
  static constexpr int kSums = 5;
  cv::Mat1f values_;
};

// Adds one row of samples to its row of the evidence.
void AddRow(const RowComparison& sums, const float* mean_before, const float* mean_after, float per_metre, int row,
            Evidence& evidence) {
  using Row = Eigen::Map<Eigen::ArrayXf>;
  const int cells = evidence.pull.cols;
  const auto every_other = [cells](const float* first) {
    return Eigen::Map<const Eigen::ArrayXf, 0, Eigen::InnerStride<2>>(first, cells);
  };
  for (int side = 0; side < 2; ++side) {
    const auto slope = (every_other(mean_after + side) - every_other(mean_before + side)) * per_metre;
    Row(evidence.agreement[row], cells) += every_other(sums.agreement + side);
    Row(evidence.misfit[row], cells) += every_other(sums.misfit + side);
    Row(evidence.pull[row], cells) += slope * every_other(sums.moment + side);
    Row(evidence.stiffness[row], cells) += slope.square() * every_other(sums.spread + side);
    Row(evidence.steepness[row], cells) += slope.square();
  }
}

}  // namespace

GrainView MakeGrainView(const Viewpoint& viewpoint, const Lens& lens, cv::Mat1f picture, float noise_floor,
                        const cv::Mat1b& light) {
  GrainView view{viewpoint, lens};
  for (int level = 0; level < kMatchLevels; ++level) {
    if (level > 0) picture = Halved(picture);
    cv::Mat1b resized;
    cv::resize(light, resized, picture.size());
    cv::merge(std::array<cv::Mat, 2>{GrainWithoutEdges(picture, noise_floor / (1 << level)), resized},
              view.levels[level]);
  }
  return view;
}

Comparison::Comparison(std::span<const GrainView* const> views, int level, const Ribbon& ribbon,
                       const RibbonGrid& samples)
    : Comparison(samples.size, samples.cell_m) {
  for (const GrainView* view : views) {
    const cv::Mat& grain = view->levels[level];
    const RowProjector projector(view->viewpoint, view->lens.Reduced(1 << level), grain.size(), samples);
    const Eigen::Vector3d eye = view->viewpoint.camera_from_chain.inverse().translation();
    for (int row = 0; row < samples.size.height; ++row) {
      if (!view->viewpoint.MaySee(samples.AlongOf(row)) || rows_[row].size() == kMaxViewsPerRow) continue;
      const Eigen::Matrix<double, 3, 4> section = ribbon.SectionAt(samples.AlongOf(row));
      rows_[row].push_back({projector.Project(section), Texture(grain), ParallaxOf(eye, section)});
    }
  }
}

Comparison Comparison::Part(const cv::Rect& cells) const {
  Comparison part(cells.size() * 2, sample_m_);
  std::copy_n(rows_.begin() + 2 * cells.y, part.rows_.size(), part.rows_.begin());
  for (std::vector<GrainRow>& row : part.rows_) {
    for (GrainRow& view : row) {
      RowProjection& projection = view.projection;
      for (int axis = 0; axis < 3; ++axis) projection.origin[axis] += 2 * cells.x * projection.per_column[axis];
    }
  }
  return part;
}

Evidence Comparison::At(const cv::Mat1f& relief_m) const {
  const auto [columns, rows] = samples_;
  cv::Mat1f assumed = PaddedRows(samples_);
  cv::resize(relief_m, assumed, samples_);
  const auto zeros = [&] { return cv::Mat1f(cells(), 0.0F); };
  Evidence evidence{zeros(), zeros(), zeros(), zeros(), zeros()};

  RecentRows recent(columns);
  const auto per_metre = static_cast<float>(0.5 / sample_m_);
  for (int next = 0; next <= rows; ++next) {
    if (next < rows) CompareRow(rows_[next], assumed[next], columns, recent[next]);
    if (const int row = next - 1; row >= 0) {
      AddRow(recent[row], recent[std::max(row - 1, 0)].mean, recent[std::min(next, rows - 1)].mean, per_metre, row / 2,
             evidence);
    }
  }
  return evidence;
}

}  // namespace roadweave::reconstruction
