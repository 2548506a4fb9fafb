#include "mapping/odometry/downward/patch_kernels.h"

#include <cstdint>

#include "mapping/vision/grain/grain.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/odometry/downward/patch_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/image/simd/sampling-inl.h"

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {
namespace {

using odometry::kMaxSearchRadius;
using odometry::kPatchSize;
using odometry::Patch;

// A patch's rows are whole vectors of up to eight lanes.
using PatchFloats = hn::CappedTag<float, 8>;
static_assert(kPatchSize % 8 == 0);

void SamplePatchKernel(const Texture& grain, const cv::Matx23f& map, Patch& patch) {
  const PatchFloats d;
  for (int row = 0; row < kPatchSize; ++row) {
    for (int column = 0; column < kPatchSize; column += hn::Lanes(d)) {
      const auto columns = CountFrom(d, column);
      const auto x = hn::MulAdd(columns, hn::Set(d, map(0, 0)), hn::Set(d, map(0, 1) * row + map(0, 2)));
      const auto y = hn::MulAdd(columns, hn::Set(d, map(1, 0)), hn::Set(d, map(1, 1) * row + map(1, 2)));
      Sample<1>(d, grain, x, y, [&](int /*channel*/, auto values) HWY_ATTR {
        hn::StoreU(hn::Sub(values, hn::Set(d, kGrainZero)), d, &patch[row * kPatchSize + column]);
      });
    }
  }
}

void CorrelatePatchKernel(const Patch& patch, const Texture& area, float* sums) {
  constexpr int kStride = kPatchSize + 2 * kMaxSearchRadius;
  const PatchFloats d;
  const hn::Rebind<std::uint8_t, PatchFloats> bytes;
  const hn::RebindToSigned<PatchFloats> integers;
  const int lanes = hn::Lanes(d);

  std::array<float, kStride * kStride> window;
  for (int row = 0; row < area.height; ++row) {
    for (int next = 0; next < area.width; next += lanes) {
      const int column = HWY_MIN(next, area.width - lanes);
      const auto values = hn::PromoteTo(integers, hn::LoadU(bytes, area.bytes + row * area.stride + column));
      hn::StoreU(hn::Sub(hn::ConvertTo(d, values), hn::Set(d, kGrainZero)), d, &window[row * kStride + column]);
    }
  }

  // Three offsets at a time share each load of the patch, and hide the latency of one another's sums.
  const int span = area.width - kPatchSize + 1;
  for (int dy = 0; dy < span; ++dy) {
    for (int next = 0; next < span; next += 3) {
      const int dx = HWY_MIN(next, span - 3);
      auto first = hn::Zero(d);
      auto second = hn::Zero(d);
      auto third = hn::Zero(d);
      for (int row = 0; row < kPatchSize; ++row) {
        const float* under = &window[(row + dy) * kStride + dx];
#pragma GCC unroll 3
        for (int column = 0; column < kPatchSize; column += lanes) {
          const auto values = hn::LoadU(d, &patch[row * kPatchSize + column]);
          first = hn::MulAdd(values, hn::LoadU(d, under + column), first);
          second = hn::MulAdd(values, hn::LoadU(d, under + column + 1), second);
          third = hn::MulAdd(values, hn::LoadU(d, under + column + 2), third);
        }
      }
      sums[dy * span + dx] = hn::GetLane(hn::SumOfLanes(d, first));
      sums[dy * span + dx + 1] = hn::GetLane(hn::SumOfLanes(d, second));
      sums[dy * span + dx + 2] = hn::GetLane(hn::SumOfLanes(d, third));
    }
  }
}

}  // namespace
}  // namespace roadweave::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roadweave {

HWY_EXPORT(SamplePatchKernel);
HWY_EXPORT(CorrelatePatchKernel);

odometry::Patch odometry::SamplePatch(const cv::Mat1b& grain, const cv::Matx23f& grain_from_patch) {
  Patch patch;
  HWY_DYNAMIC_DISPATCH(SamplePatchKernel)(Texture(grain), grain_from_patch, patch);
  return patch;
}

void odometry::CorrelatePatch(const Patch& patch, const cv::Mat1b& grain, cv::Point corner, int radius,
                              std::span<float> sums) {
  const int side = kPatchSize + 2 * radius;
  const Texture area(grain(cv::Rect(corner.x - radius, corner.y - radius, side, side)));
  HWY_DYNAMIC_DISPATCH(CorrelatePatchKernel)(patch, area, sums.data());
}

}  // namespace roadweave
#endif
