#include "mapping/vision/forward_view/picture.h"

#include <algorithm>
#include <cstdint>

#include <opencv2/imgproc.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/vision/forward_view/picture.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/image/simd/sampling-inl.h"

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {
namespace {

using Floats = hn::ScalableTag<float>;
using FloatVector = hn::Vec<Floats>;

// Keeps rays at or behind the lens's plane finite, and far outside the picture.
constexpr float kMinDepth = 1e-6F;
// Keeps a sample's right and lower neighbours inside.
constexpr float kLastPixelMargin = 1.001F;

HWY_INLINE void Distort(const Picture& picture, FloatVector& x, FloatVector& y) {
  const auto all = [](double value) HWY_ATTR { return hn::Set(Floats(), static_cast<float>(value)); };
  const Lens& lens = picture.lens;
  const auto radius = hn::Max(hn::Sqrt(hn::MulAdd(x, x, hn::Mul(y, y))), all(kMinDepth));
  const auto shrink = hn::Div(hn::Min(radius, all(picture.field_radius)), radius);
  x = hn::Mul(x, shrink);
  y = hn::Mul(y, shrink);
  const auto r2 = hn::MulAdd(x, x, hn::Mul(y, y));
  const auto radial = hn::MulAdd(r2, hn::MulAdd(r2, hn::MulAdd(r2, all(lens.k3), all(lens.k2)), all(lens.k1)), all(1));
  const auto factor = hn::MulAdd(all(2 * lens.p1), y, hn::MulAdd(all(2 * lens.p2), x, radial));
  x = hn::MulAdd(x, factor, hn::Mul(r2, all(lens.p2)));
  y = hn::MulAdd(y, factor, hn::Mul(r2, all(lens.p1)));
}

HWY_INLINE FloatVector Interpolate(const cv::Mat1b& pixels, FloatVector x, FloatVector y) {
  const Floats d;
  const hn::RebindToSigned<Floats> integers;
  // In this order a NaN becomes 0.
  x = hn::Min(hn::IfThenElseZero(hn::Gt(x, hn::Zero(d)), x), hn::Set(d, pixels.cols - kLastPixelMargin));
  y = hn::Min(hn::IfThenElseZero(hn::Gt(y, hn::Zero(d)), y), hn::Set(d, pixels.rows - kLastPixelMargin));
  const auto column = hn::ConvertTo(integers, x);
  const auto row = hn::ConvertTo(integers, y);
  const int stride = static_cast<int>(pixels.step[0]);
  const auto offset = hn::Add(hn::Mul(row, hn::Set(integers, stride)), column);

  // A gather reads four bytes. The upper pair is the first two and the lower pair the last two, so that neither read
  // leaves the picture.
  const auto top = hn::GatherOffset(integers, reinterpret_cast<const std::int32_t*>(pixels.data), offset);
  const auto bottom =
      hn::GatherOffset(integers, reinterpret_cast<const std::int32_t*>(pixels.data + stride - 2), offset);
  const auto low_byte = [&](auto words) HWY_ATTR { return hn::ConvertTo(d, hn::And(words, hn::Set(integers, 0xff))); };
  const auto mix = [](auto from, auto to, auto share) HWY_ATTR { return hn::MulAdd(hn::Sub(to, from), share, from); };
  const auto right_share = hn::Sub(x, hn::ConvertTo(d, column));
  return mix(mix(low_byte(top), low_byte(hn::ShiftRight<8>(top)), right_share),
             mix(low_byte(hn::ShiftRight<16>(bottom)), low_byte(hn::ShiftRight<24>(bottom)), right_share),
             hn::Sub(y, hn::ConvertTo(d, row)));
}

void SampleGridKernel(const Picture& picture, const Eigen::Matrix3f& camera_from_grid, cv::Mat1f& samples) {
  const Floats d;
  const auto all = [d](double value) HWY_ATTR { return hn::Set(d, static_cast<float>(value)); };
  const Lens& lens = picture.lens;
  const bool distorts = lens.k1 != 0 || lens.k2 != 0 || lens.k3 != 0 || lens.p1 != 0 || lens.p2 != 0;
  const int count = samples.rows * samples.cols;
  const int lanes = static_cast<int>(hn::Lanes(d));
  float* out = samples[0];

  // Vectors run on across the ends of rows, so that small patches fill them too.
  for (int first = 0; first < count; first += lanes) {
    const auto index = CountFrom(d, first);
    const auto row = hn::Floor(hn::Mul(hn::Add(index, all(0.5)), all(1.0 / samples.cols)));
    const auto column = hn::NegMulAdd(row, all(samples.cols), index);
    const auto ray = [&](int axis) HWY_ATTR {
      return hn::MulAdd(column, all(camera_from_grid(axis, 0)),
                        hn::MulAdd(row, all(camera_from_grid(axis, 1)), all(camera_from_grid(axis, 2))));
    };
    const auto inverse_depth = hn::Div(all(1), hn::Max(ray(2), all(kMinDepth)));
    auto x = hn::Mul(ray(0), inverse_depth);
    auto y = hn::Mul(ray(1), inverse_depth);
    if (distorts) Distort(picture, x, y);
    const auto values = Interpolate(picture.pixels, hn::MulAdd(x, all(lens.fx), all(lens.cx)),
                                    hn::MulAdd(y, all(lens.fy), all(lens.cy)));
    if (first + lanes <= count) {
      hn::StoreU(values, d, out + first);
    } else {
      hn::BlendedStore(values, hn::FirstN(d, count - first), d, out + first);
    }
  }
}

}  // namespace
}  // namespace roadweave::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roadweave {

HWY_EXPORT(SampleGridKernel);

void SampleGrid(const Picture& picture, const Eigen::Matrix3f& camera_from_grid, cv::Mat1f& samples) {
  HWY_DYNAMIC_DISPATCH(SampleGridKernel)(picture, camera_from_grid, samples);
}

void SampleGridPlain(const Picture& picture, const Eigen::Matrix3f& camera_from_grid, cv::Mat1f& samples) {
  for (int row = 0; row < samples.rows; ++row) {
    for (int column = 0; column < samples.cols; ++column) {
      const Eigen::Vector3d ray = camera_from_grid.cast<double>() * Eigen::Vector3d(column, row, 1);
      Eigen::Vector2d ideal = ray.head<2>() / std::max<double>(ray.z(), HWY_STATIC_DISPATCH(kMinDepth));
      if (ideal.norm() > picture.field_radius) ideal *= picture.field_radius / ideal.norm();
      const Eigen::Vector2f pixel = picture.lens.PixelOf(ideal).cast<float>();
      const float margin = HWY_STATIC_DISPATCH(kLastPixelMargin);
      samples(row, column) = Bilinear(picture.pixels, std::clamp(pixel.x(), 0.0F, picture.pixels.cols - margin),
                                      std::clamp(pixel.y(), 0.0F, picture.pixels.rows - margin));
    }
  }
}

Picture Picture::Halved() const {
  Picture half{.lens = lens, .field_radius = field_radius};
  cv::pyrDown(pixels, half.pixels);
  for (double* length : {&half.lens.fx, &half.lens.fy, &half.lens.cx, &half.lens.cy}) *length /= 2;
  return half;
}

}  // namespace roadweave
#endif
