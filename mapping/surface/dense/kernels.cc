#include "mapping/surface/dense/kernels.h"

#include <vector>

#include "mapping/vision/grain/grain.h"
#include "mapping/vision/lighting_picture.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/surface/dense/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/image/simd/sampling-inl.h"

HWY_BEFORE_NAMESPACE();
namespace roadweave::HWY_NAMESPACE {
namespace {

using reconstruction::ColourRow;
using reconstruction::GrainRow;
using reconstruction::kRowAlignment;
using reconstruction::RowComparison;
using reconstruction::RowProjection;

using RowFloats = hn::CappedTag<float, kRowAlignment>;
using Lanes = hn::Vec<RowFloats>;

// Keeps a cell that no view sees from dividing by zero.
constexpr float kTiny = 1e-6F;

HWY_INLINE Lanes All(float value) { return hn::Set(RowFloats(), value); }

// Lens::Project, for a vector of cells.
HWY_INLINE void Project(const RowProjection& p, Lanes columns, Lanes relief, Lanes& pixel_x, Lanes& pixel_y) {
  const auto axis = [&](int i) HWY_ATTR {
    return hn::MulAdd(relief, All(p.per_metre[i]), hn::MulAdd(columns, All(p.per_column[i]), All(p.origin[i])));
  };
  const Lanes inverse_depth = hn::Div(All(1), axis(2));
  const Lanes x = hn::Mul(axis(0), inverse_depth);
  const Lanes y = hn::Mul(axis(1), inverse_depth);
  const Lanes r2 = hn::Min(hn::MulAdd(x, x, hn::Mul(y, y)), All(p.max_r2));
  // The tangential terms, regrouped: x (2 p1 y + 2 p2 x) + p2 r², and y (the same) + p1 r².
  const Lanes radial = hn::MulAdd(r2, hn::MulAdd(r2, hn::MulAdd(r2, All(p.k3), All(p.k2)), All(p.k1)), All(1));
  const Lanes stretch = hn::MulAdd(y, All(2 * p.p1), hn::MulAdd(x, All(2 * p.p2), radial));
  pixel_x = hn::MulAdd(hn::MulAdd(x, stretch, hn::Mul(r2, All(p.p2))), All(p.fx), All(p.cx));
  pixel_y = hn::MulAdd(hn::MulAdd(y, stretch, hn::Mul(r2, All(p.p1))), All(p.fy), All(p.cy));
}

// Where a vector of cells lies in each view. Projecting and then sampling is one long chain of latencies, so all views
// are projected first, and the processor works on several at once.
class Places {
 public:
  explicit Places(std::size_t views) : pixels_(views) {}

  template <class Row>
  HWY_INLINE void Project(std::span<const Row> views, int first_column, Lanes relief) {
    const Lanes columns = CountFrom(RowFloats(), first_column);
    for (std::size_t view = 0; view < views.size(); ++view) {
      Lanes x;
      Lanes y;
      HWY_NAMESPACE::Project(views[view].projection, columns, relief, x, y);
      hn::StoreU(x, RowFloats(), pixels_[view].x.data());
      hn::StoreU(y, RowFloats(), pixels_[view].y.data());
    }
  }

  HWY_INLINE Lanes x(std::size_t view) const { return hn::LoadU(RowFloats(), pixels_[view].x.data()); }
  HWY_INLINE Lanes y(std::size_t view) const { return hn::LoadU(RowFloats(), pixels_[view].y.data()); }

 private:
  struct Pixels {
    std::array<float, kRowAlignment> x, y;
  };
  std::vector<Pixels> pixels_;
};

HWY_INLINE void SamplePair(const Texture& texture, Lanes x, Lanes y, Lanes& first, Lanes& second) {
  Sample<2>(RowFloats(), texture, x, y,
            [&](int channel, Lanes values) HWY_ATTR { (channel ? second : first) = values; });
}

// Rises from 0 near a picture's edges to 1, so that no seam shows where a frame ends.
HWY_INLINE Lanes Feather(const Texture& texture, Lanes x, Lanes y) {
  constexpr int kMarginPx = 2;
  const float per_px = 1 / (reconstruction::kFeatherShare * HWY_MIN(texture.width, texture.height));
  const Lanes to_far_edge =
      hn::Min(hn::Sub(All(texture.width - kTextureMargin + kMarginPx), x), hn::Sub(All(texture.height - 1), y));
  const Lanes inside = hn::Sub(hn::Min(hn::Min(x, y), to_far_edge), All(kMarginPx));
  return hn::IfThenElseZero(hn::Gt(inside, All(0)), hn::Min(hn::Mul(inside, All(per_px)), All(1)));
}

// What one view shows of a vector of cells. Some targets' vectors cannot be members, so these are plain floats.
struct Sighting {
  std::array<float, kRowAlignment> grain, light, weight;
};

// The sums of RowComparison before they are scaled, over one or more groups of views. `mean` and `typical_weight` are
// sums too, in which each group counts by its `worth`: how much it can tell of the relief.
struct GroupSums {
  std::array<float, kRowAlignment> mean, moment, spread, agreement, misfit, typical_weight, worth;
};

// Compares with one another the views whose light is above `darkest` and at most `brightest`.
HWY_INLINE void AddGroup(std::span<const GrainRow> views, std::span<const Sighting> sightings, Lanes darkest,
                         Lanes brightest, GroupSums& sums) {
  const RowFloats d;
  Lanes sum_w = All(kTiny);
  Lanes sum_ww = All(0);
  Lanes sum_wg = All(0);
  Lanes sum_wgg = All(0);
  Lanes sum_wwgg = All(0);
  Lanes sum_wp = All(0);
  Lanes sum_wpp = All(0);
  Lanes sum_wgp = All(0);
  for (std::size_t index = 0; index < views.size(); ++index) {
    const Sighting& seen = sightings[index];
    const float p = views[index].parallax;
    const Lanes light = hn::LoadU(d, seen.light.data());
    const Lanes w =
        hn::IfThenElseZero(hn::And(hn::Gt(light, darkest), hn::Le(light, brightest)), hn::LoadU(d, seen.weight.data()));
    const Lanes g = hn::LoadU(d, seen.grain.data());
    const Lanes wg = hn::Mul(w, g);
    sum_w = hn::Add(sum_w, w);
    sum_ww = hn::MulAdd(w, w, sum_ww);
    sum_wg = hn::Add(sum_wg, wg);
    sum_wgg = hn::MulAdd(wg, g, sum_wgg);
    sum_wwgg = hn::MulAdd(wg, wg, sum_wwgg);
    sum_wp = hn::MulAdd(w, All(p), sum_wp);
    sum_wpp = hn::MulAdd(w, All(p * p), sum_wpp);
    sum_wgp = hn::MulAdd(wg, All(p), sum_wgp);
  }
  const Lanes per_w = hn::Div(All(1), sum_w);
  const Lanes mean = hn::Mul(sum_wg, per_w);
  const Lanes spread = hn::ZeroIfNegative(hn::NegMulAdd(hn::Mul(sum_wp, per_w), sum_wp, sum_wpp));
  // A lone view has no spread, but its grain still gives the mean where no other does.
  constexpr float kLeastSpread = 1e-4F;
  const Lanes worth = hn::MulAdd(sum_w, All(kLeastSpread), spread);
  const auto add = [d](Lanes term, std::array<float, kRowAlignment>& sum)
                       HWY_ATTR { hn::StoreU(hn::Add(hn::LoadU(d, sum.data()), term), d, sum.data()); };
  add(hn::Mul(worth, mean), sums.mean);
  add(hn::NegMulAdd(mean, sum_wp, sum_wgp), sums.moment);
  add(spread, sums.spread);
  add(hn::NegMulAdd(sum_wwgg, per_w, hn::Mul(mean, sum_wg)), sums.agreement);
  add(hn::ZeroIfNegative(hn::NegMulAdd(mean, sum_wg, sum_wgg)), sums.misfit);
  add(hn::Mul(worth, hn::Mul(sum_ww, per_w)), sums.typical_weight);
  add(worth, sums.worth);
}

// Samples every view, and returns the brightest light in which any sees each cell.
HWY_INLINE Lanes Sight(std::span<const GrainRow> views, const Places& places, std::span<Sighting> sightings) {
  const RowFloats d;
  Lanes brightest = All(0);
  for (std::size_t index = 0; index < views.size(); ++index) {
    const Texture& texture = views[index].grain;
    Lanes code;
    Lanes light;
    SamplePair(texture, places.x(index), places.y(index), code, light);
    const Lanes weight = hn::Mul(hn::Mul(light, light), Feather(texture, places.x(index), places.y(index)));
    brightest = hn::Max(brightest, hn::IfThenElseZero(hn::Gt(weight, All(0)), light));
    Sighting& seen = sightings[index];
    hn::StoreU(hn::MulAdd(code, All(1 / kGrainUnit), All(-kGrainZero / kGrainUnit)), d, seen.grain.data());
    hn::StoreU(light, d, seen.light.data());
    hn::StoreU(weight, d, seen.weight.data());
  }
  return brightest;
}

void CompareRowKernel(std::span<const GrainRow> views, const float* relief_m, int columns, const RowComparison& out) {
  const RowFloats d;
  Places places(views.size());
  std::array<Sighting, reconstruction::kMaxViewsPerRow> sightings;
  for (int column = 0; column < columns; column += hn::Lanes(d)) {
    places.Project(views, column, hn::LoadU(d, relief_m + column));
    const Lanes brightest = Sight(views, places, sightings);
    const Lanes shade = hn::Mul(brightest, All(reconstruction::kShadeShare));
    GroupSums sums{};
    AddGroup(views, sightings, shade, brightest, sums);
    AddGroup(views, sightings, All(0), shade, sums);

    const Lanes worth = hn::LoadU(d, sums.worth.data());
    const Lanes per_typical = hn::Div(worth, hn::Add(hn::LoadU(d, sums.typical_weight.data()), All(kTiny)));
    const auto store = [&](const std::array<float, kRowAlignment>& sum, Lanes scale, float* row)
                           HWY_ATTR { hn::StoreU(hn::Mul(hn::LoadU(d, sum.data()), scale), d, row + column); };
    store(sums.mean, hn::Div(All(1), worth), out.mean);
    store(sums.moment, per_typical, out.moment);
    store(sums.spread, per_typical, out.spread);
    store(sums.agreement, per_typical, out.agreement);
    store(sums.misfit, per_typical, out.misfit);
  }
}

// What one view says of a vector of cells. Some targets' vectors cannot be members, so these are plain floats.
template <int kChannels>
struct Opinion {
  std::array<std::array<float, kRowAlignment>, kChannels> albedo;
  std::array<float, kRowAlignment> weight;
};

// ShadeTint's s.
HWY_INLINE Lanes ShadeOf(const reconstruction::ShadeTint& tint, Lanes light) {
  const float per_span = tint.shaded / (tint.sunlit - tint.shaded);
  const Lanes shade = hn::Sub(hn::Div(All(tint.sunlit * per_span), light), All(per_span));
  return hn::Min(hn::ZeroIfNegative(shade), All(1));
}

template <int kChannels>
void BlendChannels(std::span<const ColourRow> views, const float* relief_m, int columns, std::span<float* const> albedo,
                   float* weight) {
  constexpr int kGreen = kChannels / 2;
  const RowFloats d;
  std::array<Opinion<kChannels>, reconstruction::kMaxViewsPerRow> opinions;
  Places places(views.size());
  for (int column = 0; column < columns; column += hn::Lanes(d)) {
    places.Project(views, column, hn::LoadU(d, relief_m + column));
    Lanes brightest_seen = All(kTiny);
    Lanes brightest_light = All(kTiny);
    for (std::size_t index = 0; index < views.size(); ++index) {
      const ColourRow& view = views[index];
      const Lanes x = places.x(index);
      const Lanes y = places.y(index);
      Lanes code;
      Lanes w;
      const Lanes shrink = All(1 / view.light_reduction);
      const Lanes shift = All(0.5F / view.light_reduction - 0.5F);
      SamplePair(view.light, hn::MulAdd(x, shrink, shift), hn::MulAdd(y, shrink, shift), code, w);
      const Lanes light =
          hn::MulAdd(hn::Mul(code, code), All(1 / (kLightingCodeScale * kLightingCodeScale)), All(kTiny));
      const Lanes per_level = hn::Div(All(1 / view.exposure), light);
      const Lanes shade = ShadeOf(view.tint, light);
      Sample<kChannels>(d, view.pixels, x, y, [&](int channel, Lanes level) HWY_ATTR {
        Lanes found = hn::Mul(level, per_level);
        if (kChannels > 1) found = hn::Div(found, hn::MulAdd(shade, All(view.tint.per_shade[channel]), All(1)));
        hn::StoreU(found, d, opinions[index].albedo[channel].data());
        if (channel != kGreen) return;
        const auto sees = hn::Gt(w, All(0));
        brightest_seen = hn::Max(brightest_seen, hn::IfThenElseZero(sees, hn::Mul(level, All(1 / view.exposure))));
        brightest_light = hn::Max(brightest_light, hn::IfThenElseZero(sees, light));
        w = hn::IfThenElse(hn::Gt(level, All(reconstruction::kSaturated)),
                           hn::Mul(w, All(reconstruction::kSaturatedWeight)), w);
      });
      hn::StoreU(w, d, opinions[index].weight.data());
    }

    // Where the shadow has moved from where the lighting has it, some views are far too dark or too bright. The
    // brightest sighting over the brightest lighting is right all the same, as long as one view is in the sun.
    const Lanes per_implied = hn::Div(brightest_light, hn::Mul(brightest_seen, All(reconstruction::kBlendTolerance)));
    Lanes total = All(0);
    for (Opinion<kChannels>& opinion : std::span(opinions).first(views.size())) {
      const Lanes off = hn::MulSub(hn::LoadU(d, opinion.albedo[kGreen].data()), per_implied,
                                   All(1 / reconstruction::kBlendTolerance));
      const Lanes doubt = hn::Min(hn::MulAdd(off, off, All(1)), All(1 / kTiny));
      const Lanes w = hn::Div(hn::LoadU(d, opinion.weight.data()), hn::Mul(doubt, doubt));
      hn::StoreU(w, d, opinion.weight.data());
      total = hn::Add(total, w);
    }
    hn::StoreU(total, d, weight + column);
    for (int channel = 0; channel < kChannels; ++channel) {
      Lanes sum = All(0);
      for (const Opinion<kChannels>& opinion : std::span(opinions).first(views.size())) {
        sum = hn::MulAdd(hn::LoadU(d, opinion.weight.data()), hn::LoadU(d, opinion.albedo[channel].data()), sum);
      }
      hn::StoreU(hn::IfThenElse(hn::Gt(total, All(0)), hn::Div(sum, total), All(1)), d, albedo[channel] + column);
    }
  }
}

void BlendRowKernel(std::span<const ColourRow> views, const float* relief_m, int columns,
                    std::span<float* const> albedo, float* weight) {
  (albedo.size() == 1 ? BlendChannels<1> : BlendChannels<3>)(views, relief_m, columns, albedo, weight);
}

}  // namespace
}  // namespace roadweave::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roadweave {

HWY_EXPORT(CompareRowKernel);
HWY_EXPORT(BlendRowKernel);

void reconstruction::CompareRow(std::span<const GrainRow> views, const float* relief_m, int columns,
                                const RowComparison& out) {
  HWY_DYNAMIC_DISPATCH(CompareRowKernel)(views, relief_m, columns, out);
}

void reconstruction::BlendRow(std::span<const ColourRow> views, const float* relief_m, int columns,
                              std::span<float* const> albedo, float* weight) {
  HWY_DYNAMIC_DISPATCH(BlendRowKernel)(views, relief_m, columns, albedo, weight);
}

}  // namespace roadweave
#endif
