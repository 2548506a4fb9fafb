// Bilinear sampling of eight-bit pictures, for Highway kernels. Included once per instruction set.
#if defined(ROADWEAVE_SAMPLING_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ROADWEAVE_SAMPLING_INL_H_
#undef ROADWEAVE_SAMPLING_INL_H_
#else
#define ROADWEAVE_SAMPLING_INL_H_
#endif

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include "common/image/simd/texture.h"

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// As Iota, which in Highway 1.0 stores its lanes one by one and then stalls on loading them.
template <class D>
HWY_INLINE hn::Vec<D> CountFrom(D d, int first) {
  static constexpr auto kCounts = [] {
    std::array<float, hn::MaxLanes(D())> counts{};
    std::iota(counts.begin(), counts.end(), 0.0F);
    return counts;
  }();
  return hn::Add(hn::LoadU(d, kCounts.data()), hn::Set(d, static_cast<float>(first)));
}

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

template <class D>
HWY_INLINE hn::Vec<D> GatherWords(D d, const Texture& texture, hn::Vec<D> row, hn::Vec<D> byte, int skip) {
  const auto offset = hn::Add(hn::Mul(row, hn::Set(d, texture.stride)), byte);
  return hn::GatherOffset(d, reinterpret_cast<const std::int32_t*>(texture.bytes + skip), offset);
}

// Fetches two neighbouring pixels, which start at `byte`, from `row` and from the row below it.
//
// Gathers would be most of a kernel's time. But neighbouring lanes nearly always fall within one vector's length of
// three rows, and then a few loads and shuffles do.
template <int kChannels, class D>
HWY_INLINE void FetchPairs(D d, const Texture& texture, hn::Vec<D> row, hn::Vec<D> byte, hn::Vec<D>& top,
                           hn::Vec<D>& bottom) {
  const int window = 4 * static_cast<int>(hn::Lanes(d));
  const int first_row = HWY_MIN(hn::GetLane(hn::MinOfLanes(d, row)), texture.height - 3);
  const int first_byte = HWY_MIN(hn::GetLane(hn::MinOfLanes(d, byte)), kChannels * texture.width - window - 2);
  const auto down = hn::Sub(row, hn::Set(d, first_row));
  const auto along = hn::Sub(byte, hn::Set(d, first_byte));
  if ((first_row | first_byte) < 0 ||
      !hn::AllTrue(d, hn::And(hn::Lt(down, hn::Set(d, 2)), hn::Lt(along, hn::Set(d, window))))) {
    top = GatherWords(d, texture, row, byte, 0);
    bottom = GatherWords(d, texture, row, byte, texture.stride);
    return;
  }

  const auto word = hn::IndicesFromVec(d, hn::ShiftRight<2>(along));
  const auto start_in = [&](int in_row) { return texture.bytes + in_row * texture.stride + first_byte; };
  // Callers sweep up or down several pictures at once, which is too many for the processor to foresee.
  for (const int soon : {-2, -1, 3, 4}) hwy::Prefetch(start_in(std::clamp(first_row + soon, 0, texture.height - 1)));
  const auto from_row = [&](int index) HWY_ATTR {
    const std::uint8_t* start = start_in(first_row + index);
    const auto words_at = [&](const std::uint8_t* bytes) HWY_ATTR {
      return hn::TableLookupLanes(hn::LoadU(d, reinterpret_cast<const std::int32_t*>(bytes)), word);
    };
    const auto words = hn::IfThenElse(hn::TestBit(along, hn::Set(d, 2)), words_at(start + 2), words_at(start));
    if constexpr (kChannels == 2) return words;
    return hn::IfThenElse(hn::TestBit(along, hn::Set(d, 1)), hn::ShiftRight<8>(words), words);
  };
  const auto is_lower = hn::Gt(down, hn::Zero(d));
  const auto middle = from_row(1);
  top = hn::IfThenElse(is_lower, middle, from_row(0));
  bottom = hn::IfThenElse(is_lower, from_row(2), middle);
}

// Samples a texture of kChannels interleaved bytes, and calls take(channel, values) for each. Positions outside are
// moved to the edge.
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
  const auto byte = hn::Mul(column, hn::Set(di, kChannels));

  auto top = hn::Zero(di);
  auto bottom = top;
  auto top_right = top;
  auto bottom_right = top;
  if constexpr (kChannels == 3) {
    top = GatherWords(di, texture, row, byte, 0);
    bottom = GatherWords(di, texture, row, byte, texture.stride);
    top_right = GatherWords(di, texture, row, byte, kChannels);
    bottom_right = GatherWords(di, texture, row, byte, texture.stride + kChannels);
  } else {
    FetchPairs<kChannels>(di, texture, row, byte, top, bottom);
    top_right = hn::ShiftRight<8 * kChannels>(top);
    bottom_right = hn::ShiftRight<8 * kChannels>(bottom);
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
