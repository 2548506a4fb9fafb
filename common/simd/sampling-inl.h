// Bilinear sampling of eight-bit pictures, for Highway kernels. Included once per instruction set.
#if defined(ROADWEAVE_SAMPLING_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ROADWEAVE_SAMPLING_INL_H_
#undef ROADWEAVE_SAMPLING_INL_H_
#else
#define ROADWEAVE_SAMPLING_INL_H_
#endif

#include <cstdint>

#include <hwy/highway.h>

#include "common/simd/texture.h"

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Byte kIndex of each lane, as a float.
template <int kIndex, class D, class Words>
HWY_INLINE hn::Vec<D> ByteOf(D d, Words words) {
  const hn::RebindToSigned<D> di;
  return hn::ConvertTo(d, hn::And(hn::ShiftRight<8 * kIndex>(words), hn::Set(di, 0xff)));
}

template <class V>
HWY_INLINE V Mix(V from, V to, V share) {
  return hn::MulAdd(hn::Sub(to, from), share, from);
}

// Samples a texture of kChannels interleaved bytes, and calls take(channel, values) for each. Positions outside are
// moved to the edge. Gathers are the cost, so each fetches four bytes: two pixels, or one of three channels.
template <int kChannels, class D, class Take>
HWY_INLINE void Sample(D d, const Texture& texture, hn::Vec<D> x, hn::Vec<D> y, const Take& take) {
  const hn::RebindToSigned<D> di;
  // Comparisons, unlike Min and Max, also move a NaN inside.
  const auto inside = [d](auto at, int last) HWY_ATTR {
    return hn::IfThenElseZero(hn::Gt(at, hn::Zero(d)), hn::Min(at, hn::Set(d, static_cast<float>(last))));
  };
  x = inside(x, texture.width - kTextureMargin);
  y = inside(y, texture.height - 2);
  const auto column = hn::ConvertTo(di, x);
  const auto row = hn::ConvertTo(di, y);
  const auto right = hn::Sub(x, hn::ConvertTo(d, column));
  const auto down = hn::Sub(y, hn::ConvertTo(d, row));
  const auto offset = hn::Add(hn::Mul(row, hn::Set(di, texture.stride)), hn::Mul(column, hn::Set(di, kChannels)));
  const auto gather = [&](int skip) HWY_ATTR {
    return hn::GatherOffset(di, reinterpret_cast<const std::int32_t*>(texture.bytes + skip), offset);
  };

  const auto top = gather(0);
  const auto bottom = gather(texture.stride);
  auto top_right = hn::ShiftRight<8 * kChannels>(top);
  auto bottom_right = hn::ShiftRight<8 * kChannels>(bottom);
  if constexpr (kChannels == 3) {
    top_right = gather(kChannels);
    bottom_right = gather(texture.stride + kChannels);
  }
  const auto channel = [&]<int kIndex>() HWY_ATTR {
    take(kIndex, Mix(Mix(ByteOf<kIndex>(d, top), ByteOf<kIndex>(d, top_right), right),
                     Mix(ByteOf<kIndex>(d, bottom), ByteOf<kIndex>(d, bottom_right), right), down));
  };
  channel.template operator()<0>();
  if constexpr (kChannels > 1) channel.template operator()<1>();
  if constexpr (kChannels > 2) channel.template operator()<2>();
}

}  // namespace roadweave::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
