#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include <opencv2/core/simd_intrinsics.hpp>

#include "sim/render/canvas.h"

namespace roadweave::sim {

// An endless picture at every level of detail. Tiles are painted when first looked at, and the least recently used
// are forgotten. It may be read from several threads, each through its own Reader.
class Texture {
  static constexpr int kTileBits = 7;
  static constexpr int kTileTexels = 1 << kTileBits;
  // One more row and column, so that interpolation never needs a second tile.
  static constexpr int kStride = kTileTexels + 1;

  struct Tile {
    std::once_flag painted;
    std::array<std::array<std::uint8_t, 4>, kStride * kStride> texels;
    std::uint64_t last_use = 0;
  };
  // A tile's level, column and row, packed.
  using Key = std::int64_t;

 public:
  explicit Texture(std::function<Canvas(const Patch&)> paint) : paint_(std::move(paint)) {}

  // The level whose texels are nearest in size to a pixel's footprint.
  static int LevelFor(double footprint_m);

  class Reader {
   public:
    explicit Reader(const Texture& texture) : texture_(texture) {}

    [[gnu::always_inline]] Colour At(int level, double u_m, double v_m) {
      // Makes the coordinates positive, so that a cast rounds them down.
      constexpr int kBias = 1 << 30;
      const double u = u_m * kTexelsPerM[level] + kBias;
      const double v = v_m * kTexelsPerM[level] + kBias;
      const int column = static_cast<int>(u);
      const int row = static_cast<int>(v);
      const Key key = Key{level} << 48 | Key{column >> kTileBits} << 24 | row >> kTileBits;
      Held& held = held_[(column >> kTileBits & 3) * 4 + (row >> kTileBits & 3)];
      if (held.key != key) [[unlikely]] {
        held = {key, texture_.Fetch(key, level, (column & -kTileTexels) - kBias, (row & -kTileTexels) - kBias)};
      }

      const auto* texel = &held.tile->texels[(row & (kTileTexels - 1)) * kStride + (column & (kTileTexels - 1))];
      const cv::v_float32x4 across = cv::v_setall_f32(static_cast<float>(u - column));
      const cv::v_float32x4 upper = Between(texel->data(), across);
      const cv::v_float32x4 lower = Between(texel[kStride].data(), across);
      Colour colour;
      cv::v_store(colour.data(), upper + (lower - upper) * cv::v_setall_f32(static_cast<float>(v - row)));
      return colour;
    }

   private:
    struct Held {
      Key key = -1;
      std::shared_ptr<const Tile> tile;
    };

    static constexpr auto kTexelsPerM = [] {
      std::array<double, Patch::kLevels> per_m{};
      for (int level = 0; level < Patch::kLevels; ++level) per_m[level] = 1 / (Patch::kFinestTexelM * (1 << level));
      return per_m;
    }();

    static cv::v_float32x4 Between(const std::uint8_t* pair, const cv::v_float32x4& share) {
      cv::v_uint32x4 first;
      cv::v_uint32x4 second;
      cv::v_expand(cv::v_load_expand(pair), first, second);
      const cv::v_float32x4 from = cv::v_cvt_f32(cv::v_reinterpret_as_s32(first));
      return from + (cv::v_cvt_f32(cv::v_reinterpret_as_s32(second)) - from) * share;
    }

    const Texture& texture_;
    std::array<Held, 16> held_;
  };

 private:
  std::shared_ptr<const Tile> Fetch(Key key, int level, int first_column, int first_row) const;

  std::function<Canvas(const Patch&)> paint_;
  mutable std::mutex mutex_;
  mutable std::map<Key, std::shared_ptr<Tile>> tiles_;
  mutable std::uint64_t uses_ = 0;
};

}  // namespace roadweave::sim
