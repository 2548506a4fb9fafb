#include "mapping/placing/canvas.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <Eigen/LU>
#include <opencv2/core.hpp>

namespace roadweave::reconstruction {
namespace {

// Positions in a patch are integers in this many parts of a cell.
constexpr int kFractionBits = 16;
constexpr int kPhaseBits = 8;

// Keys' cubic convolution: the weights of four cells, for each position between the middle two.
using CubicTable = std::array<Eigen::Vector4f, 1 << kPhaseBits>;

CubicTable MakeCubicTable(float a) {
  const auto near = [a](float d) { return ((a + 2) * d - (a + 3)) * d * d + 1; };
  const auto far = [a](float d) { return a * (((d - 5) * d + 8) * d - 4); };
  CubicTable table;
  for (std::size_t phase = 0; phase < table.size(); ++phase) {
    const float t = (phase + 0.5f) / table.size();
    table[phase] = {far(1 + t), near(t), near(1 - t), far(2 - t)};
  }
  return table;
}

// The first keeps slopes exact, which heights need. The second keeps more of the finest grain.
const CubicTable kExactCubic = MakeCubicTable(-0.5f);
const CubicTable kSharpCubic = MakeCubicTable(-0.75f);

int FirstCentreFrom(double edge, int cells) {
  return static_cast<int>(std::clamp(std::ceil(edge - 0.5), 0.0, 1.0 * cells));
}

// Calls visit(row, first_column, end_column, attributes at the first, their change per column) for each run of cell
// centres in the triangle. A centre on a shared edge belongs to exactly one of its triangles.
template <typename Visit>
void ForEachRun(Triangle triangle, cv::Size size, Visit visit) {
  std::ranges::sort(triangle, {}, [](const Vertex& vertex) { return vertex.at.y(); });
  const auto& [top, middle, bottom] = triangle;
  Eigen::Matrix2d sides;
  sides << middle.at - top.at, bottom.at - top.at;
  Eigen::Matrix<double, 4, 2> changes;
  changes << middle.attributes - top.attributes, bottom.attributes - top.attributes;
  const Eigen::Matrix<double, 4, 2> gradient = changes * sides.inverse();
  if (!gradient.allFinite()) return;

  const auto crossing = [](const Vertex& from, const Vertex& to, double y) {
    return from.at.x() + (y - from.at.y()) / (to.at.y() - from.at.y()) * (to.at.x() - from.at.x());
  };
  const int end_row = FirstCentreFrom(bottom.at.y(), size.height);
  for (int row = FirstCentreFrom(top.at.y(), size.height); row < end_row; ++row) {
    const double y = row + 0.5;
    const double long_side = crossing(top, bottom, y);
    const double short_side = y < middle.at.y() ? crossing(top, middle, y) : crossing(middle, bottom, y);
    const int first = FirstCentreFrom(std::min(long_side, short_side), size.width);
    const int end = FirstCentreFrom(std::max(long_side, short_side), size.width);
    if (first == end) continue;
    visit(row, first, end, Eigen::Vector4d(top.attributes + gradient * (Eigen::Vector2d(first + 0.5, y) - top.at)),
          Eigen::Vector4d(gradient.col(0)));
  }
}

// Walks through one of a patch's layers in even steps.
class Cursor {
 public:
  // `from` and `change` are in the layer's cells.
  Cursor(const Eigen::Vector2d& from, const Eigen::Vector2d& change)
      : x_(Fixed(from.x())), y_(Fixed(from.y())), dx_(Fixed(change.x())), dy_(Fixed(change.y())) {}

  void Advance() {
    x_ += dx_;
    y_ += dy_;
  }
  std::int64_t column() const { return x_ >> kFractionBits; }
  std::int64_t row() const { return y_ >> kFractionBits; }
  std::size_t column_phase() const { return Phase(x_); }
  std::size_t row_phase() const { return Phase(y_); }

 private:
  static std::int64_t Fixed(double cells) { return static_cast<std::int64_t>(cells * (1 << kFractionBits)); }
  static std::size_t Phase(std::int64_t fixed) {
    return (fixed >> (kFractionBits - kPhaseBits)) & ((1 << kPhaseBits) - 1);
  }

  std::int64_t x_, y_, dx_, dy_;
};

inline float Convolve(const float* corner, std::int64_t stride, const Eigen::Vector4f& across,
                      const Eigen::Vector4f& down) {
  const auto line = [&](int row) { return Eigen::Vector4f::Map(corner + row * stride); };
  return (down[0] * line(0) + down[1] * line(1) + down[2] * line(2) + down[3] * line(3)).dot(across);
}

}  // namespace

Canvas::Canvas(cv::Size size, int channels) : weights_(cv::Mat1f::zeros(size)) {
  for (int channel = 0; channel < channels; ++channel) sums_.emplace_back(cv::Mat1f::zeros(size));
}

void Canvas::DrawColour(std::span<const Triangle> triangles, const Patch& patch) {
  if (sums_.size() == 1) {
    Draw<1, false>(triangles, patch, 0);
    return;
  }
  Patch colour = patch;
  colour.planes.resize(3, patch.planes[0]);
  Draw<3, false>(triangles, colour, 0);
}

void Canvas::DrawHeights(std::span<const Triangle> triangles, const Patch& patch, double base_m) {
  Draw<1, true>(triangles, patch, base_m);
}

template <int kPlanes, bool kHeights>
void Canvas::Draw(std::span<const Triangle> triangles, const Patch& patch, double base_m) {
  const CubicTable& cubic = kHeights ? kExactCubic : kSharpCubic;
  const std::int64_t stride = patch.planes[0].cols;
  const std::int64_t weight_stride = patch.weight.cols;
  const std::uint8_t* patch_weights = patch.weight[0];
  std::array<const float*, kPlanes> planes{};
  for (int i = 0; i < kPlanes; ++i) planes[i] = patch.planes[i][0];

  const auto draw_run = [&](int row, int first, int end, const Eigen::Vector4d& start, const Eigen::Vector4d& change) {
    const Eigen::Vector2d cell = start.head<2>() - Eigen::Vector2d(patch.origin.x, patch.origin.y);
    Cursor in_weights(cell / patch.weight_step, change.head<2>() / patch.weight_step);
    // Half a cell to the centres, and one more to the first of the four.
    Cursor in_planes(cell / patch.plane_step - Eigen::Vector2d::Constant(1.5), change.head<2>() / patch.plane_step);
    float* weights = weights_[row];
    std::array<float*, kPlanes> sums{};
    for (int i = 0; i < kPlanes; ++i) sums[i] = sums_[i][row];

    for (int column = first; column < end; ++column, in_weights.Advance(), in_planes.Advance()) {
      const int weight = patch_weights[in_weights.row() * weight_stride + in_weights.column()];
      if (weight == 0) continue;
      const std::int64_t corner = in_planes.row() * stride + in_planes.column();
      for (int i = 0; i < kPlanes; ++i) {
        float value =
            Convolve(planes[i] + corner, stride, cubic[in_planes.column_phase()], cubic[in_planes.row_phase()]);
        if constexpr (kHeights) {
          value =
              start[kRibbonHeight] - base_m + (column - first) * change[kRibbonHeight] + start[kReliefScale] * value;
        }
        sums[i][column] += weight * value;
      }
      weights[column] += weight;
    }
  };
  for (const Triangle& triangle : triangles) ForEachRun(triangle, weights_.size(), draw_run);
}

std::vector<cv::Mat1f> Canvas::TakeMeans() {
  const auto cells = static_cast<Eigen::Index>(weights_.total());
  for (cv::Mat1f& sum : sums_) Eigen::ArrayXf::Map(sum[0], cells) /= Eigen::ArrayXf::Map(weights_[0], cells).max(1.0f);
  return std::move(sums_);
}

cv::Mat1b Canvas::Drawn() const { return weights_ > 0; }

}  // namespace roadweave::reconstruction
