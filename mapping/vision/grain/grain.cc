#include "mapping/vision/grain/grain.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <vector>

#include <opencv2/core.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/vision/grain/grain.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;

// Rows have room on either side for a filter's reach and for a whole last vector.
constexpr int kRowPadding = 32;

// The last few rows of a picture that is filtered as it streams by, so that all the work stays in the nearest cache.
class RowRing {
 public:
  RowRing(int rows, cv::Size picture)
      : rows_(rows), picture_(picture), stride_(picture.width + 2 * kRowPadding), values_(rows * stride_) {}

  // Rows beyond the picture repeat its edge.
  float* operator[](int row) {
    return &values_[std::clamp(row, 0, picture_.height - 1) % rows_ * stride_ + kRowPadding];
  }

  void RepeatEnds(int row, int reach) {
    float* values = (*this)[row];
    std::fill_n(values - reach, reach, values[0]);
    std::fill_n(values + picture_.width, reach, values[picture_.width - 1]);
  }

 private:
  int rows_;
  cv::Size picture_;
  int stride_;
  std::vector<float> values_;
};

// Sums 2 * kReach + 1 values, each read by at(offset), with weights that fall evenly from the middle and add up to 1.
template <int kReach, class At>
HWY_INLINE hn::Vec<Floats> Tent(const At& at) {
  const Floats d;
  constexpr float kUnit = 1.0F / ((kReach + 1) * (kReach + 1));
  auto sum = hn::Mul(hn::LoadU(d, at(0)), hn::Set(d, (kReach + 1) * kUnit));
#pragma GCC unroll 8
  for (int offset = 1; offset <= kReach; ++offset) {
    const auto pair = hn::Add(hn::LoadU(d, at(-offset)), hn::LoadU(d, at(offset)));
    sum = hn::MulAdd(pair, hn::Set(d, static_cast<float>(kReach + 1 - offset) * kUnit), sum);
  }
  return sum;
}

// Filters `ring` down its columns about `row`, into the only row of `line`, ready to be filtered along.
template <int kReach>
const float* TentDown(RowRing& ring, int row, int width, RowRing& line) {
  const Floats d;
  std::array<const float*, 2 * kReach + 1> rows{};
  for (int offset = -kReach; offset <= kReach; ++offset) rows[kReach + offset] = ring[row + offset];
  float* out = line[0];
  for (int x = 0; x < width; x += hn::Lanes(d)) {
    hn::StoreU(Tent<kReach>([&](int offset) { return rows[kReach + offset] + x; }), d, out + x);
  }
  line.RepeatEnds(0, kReach);
  return out;
}

// The median of the five values that at(offset) reads about offset 0.
template <class At>
HWY_INLINE hn::Vec<Floats> MedianOfFive(const At& at) {
  const auto load = [&](int offset) HWY_ATTR { return hn::LoadU(Floats(), at(offset)); };
  // Neither the least nor the greatest of the outer four can be the median.
  const auto one = hn::Max(hn::Min(load(-2), load(-1)), hn::Min(load(1), load(2)));
  const auto other = hn::Min(hn::Max(load(-2), load(-1)), hn::Max(load(1), load(2)));
  return hn::Max(hn::Min(one, other), hn::Min(hn::Max(one, other), load(0)));
}

// As TentDown, for the median of five.
const float* MedianDown(RowRing& ring, int row, int width, RowRing& line) {
  const Floats d;
  const std::array<const float*, 5> rows{ring[row - 2], ring[row - 1], ring[row], ring[row + 1], ring[row + 2]};
  float* out = line[0];
  for (int x = 0; x < width; x += hn::Lanes(d)) {
    hn::StoreU(MedianOfFive([&](int offset) { return rows[2 + offset] + x; }), d, out + x);
  }
  line.RepeatEnds(0, 2);
  return out;
}

// Detail is what is left of a pixel when the mean within kMeanReach of it is taken off. With `edge_limit`, that mean is
// kept so near to the local median, which follows a step where the mean rounds it off.
template <int kMeanReach>
void MakeGrain(const cv::Mat1f& picture, float noise_floor, std::optional<float> edge_limit, cv::Mat1b& grain) {
  constexpr int kVarianceReach = 5;
  const Floats d;
  const hn::Rebind<std::uint8_t, Floats> bytes;
  const int width = picture.cols;
  RowRing source(2 * kMeanReach + 1, picture.size());
  RowRing detail(kVarianceReach + 1, picture.size());
  RowRing square(2 * kVarianceReach + 1, picture.size());
  RowRing line(1, picture.size());
  RowRing median_line(1, picture.size());
  std::vector<std::uint8_t> coded(width + kRowPadding);

  for (int read = 0; read < picture.rows + kMeanReach + kVarianceReach; ++read) {
    if (read < picture.rows) std::memcpy(source[read], picture[read], width * sizeof(float));

    if (const int row = read - kMeanReach; row >= 0 && row < picture.rows) {
      const float* mean = TentDown<kMeanReach>(source, row, width, line);
      const float* median = edge_limit ? MedianDown(source, row, width, median_line) : nullptr;
      const float* values = source[row];
      float* details = detail[row];
      float* squares = square[row];
      for (int x = 0; x < width; x += hn::Lanes(d)) {
        auto level = Tent<kMeanReach>([&](int i) { return mean + x + i; });
        if (edge_limit) {
          const auto middle = MedianOfFive([&](int i) { return median + x + i; });
          const auto limit = hn::Set(d, *edge_limit);
          level = hn::Min(hn::Max(level, hn::Sub(middle, limit)), hn::Add(middle, limit));
        }
        const auto value = hn::Sub(hn::LoadU(d, values + x), level);
        hn::StoreU(value, d, details + x);
        hn::StoreU(hn::Mul(value, value), d, squares + x);
      }
    }

    if (const int row = read - kMeanReach - kVarianceReach; row >= 0) {
      const float* variance = TentDown<kVarianceReach>(square, row, width, line);
      const float* details = detail[row];
      for (int x = 0; x < width; x += hn::Lanes(d)) {
        const auto spread = hn::Sqrt(hn::Add(Tent<kVarianceReach>([&](int i) { return variance + x + i; }),
                                             hn::Set(d, noise_floor * noise_floor)));
        const auto code =
            hn::MulAdd(hn::Div(hn::LoadU(d, details + x), spread), hn::Set(d, kGrainUnit), hn::Set(d, kGrainZero));
        hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(code)), bytes, &coded[x]);
      }
      std::memcpy(grain[row], coded.data(), width);
    }
  }
}

void GrainKernel(const cv::Mat1f& picture, float noise_floor, std::optional<float> edge_limit, cv::Mat1b& grain) {
  MakeGrain<3>(picture, noise_floor, edge_limit, grain);
}

void FinestGrainKernel(const cv::Mat1f& picture, float noise_floor, cv::Mat1b& grain) {
  MakeGrain<1>(picture, noise_floor, std::nullopt, grain);
}

// The filter is (1 3 3 1) / 8 each way.
void HalveKernel(const cv::Mat1f& picture, cv::Mat1f& half) {
  const Floats d;
  const int lanes = hn::Lanes(d);
  const auto filter = [d](const float* a, const float* b, const float* c, const float* e) HWY_ATTR {
    return hn::MulAdd(hn::Add(hn::LoadU(d, b), hn::LoadU(d, c)), hn::Set(d, 3.0F / 8),
                      hn::Mul(hn::Add(hn::LoadU(d, a), hn::LoadU(d, e)), hn::Set(d, 1.0F / 8)));
  };
  RowRing source(4, picture.size());
  RowRing line(1, picture.size());
  std::vector<float> along(picture.cols + kRowPadding);
  int read = 0;
  for (int row = 0; row < half.rows; ++row) {
    for (; read < std::min(2 * row + 3, picture.rows); ++read) {
      std::memcpy(source[read], picture[read], picture.cols * sizeof(float));
    }
    const std::array<const float*, 4> rows{source[2 * row - 1], source[2 * row], source[2 * row + 1],
                                           source[2 * row + 2]};
    float* down = line[0];
    for (int x = 0; x < picture.cols; x += lanes) {
      hn::StoreU(filter(rows[0] + x, rows[1] + x, rows[2] + x, rows[3] + x), d, down + x);
    }
    line.RepeatEnds(0, 2);
    for (int x = 0; x < picture.cols; x += lanes) {
      hn::StoreU(filter(down + x - 1, down + x, down + x + 1, down + x + 2), d, &along[x]);
    }
    float* out = half[row];
    for (int x = 0; x < half.cols; ++x) out[x] = along[2 * x];
  }
}

}  // namespace
}  // namespace roadweave::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roadweave {

HWY_EXPORT(GrainKernel);
HWY_EXPORT(FinestGrainKernel);
HWY_EXPORT(HalveKernel);

cv::Mat1b GrainOf(const cv::Mat1f& picture, float noise_floor) {
  cv::Mat1b grain(picture.size());
  HWY_DYNAMIC_DISPATCH(GrainKernel)(picture, noise_floor, std::nullopt, grain);
  return grain;
}

cv::Mat1b FinestGrainOf(const cv::Mat1f& picture, float noise_floor) {
  cv::Mat1b grain(picture.size());
  HWY_DYNAMIC_DISPATCH(FinestGrainKernel)(picture, noise_floor, grain);
  return grain;
}

cv::Mat1b GrainWithoutEdges(const cv::Mat1f& picture, float noise_floor) {
  // Among stones the mean and the median seldom differ by more than this share of the step between two neighbours.
  constexpr double kLimitShare = 0.4;
  const double usual_step =
      cv::norm(picture.rowRange(1, picture.rows), picture.rowRange(0, picture.rows - 1), cv::NORM_L1) / picture.total();
  cv::Mat1b grain(picture.size());
  HWY_DYNAMIC_DISPATCH(GrainKernel)(picture, noise_floor, static_cast<float>(kLimitShare * usual_step), grain);
  return grain;
}

cv::Mat1f Halved(const cv::Mat1f& picture) {
  cv::Mat1f half(picture.rows / 2, picture.cols / 2);
  HWY_DYNAMIC_DISPATCH(HalveKernel)(picture, half);
  return half;
}

}  // namespace roadweave
#endif
