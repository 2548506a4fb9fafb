#include "sim/render/texture.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roadweave::sim {

int Texture::LevelFor(double footprint_m) {
  const auto texels = static_cast<float>(std::numbers::sqrt2 * footprint_m / Patch::kFinestTexelM);
  return texels >= 1 ? std::min(std::ilogb(texels), Patch::kLevels - 1) : 0;
}

std::shared_ptr<const Texture::Tile> Texture::Fetch(const Key& key) const {
  // 67 MB, and several times what one frame sees.
  constexpr std::size_t kMaxTiles = 1000;
  std::shared_ptr<Tile> tile;
  {
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<Tile>& slot = tiles_[key];
    if (!slot) slot = std::make_shared<Tile>();
    tile = slot;
    tile->last_use = ++uses_;
    if (tiles_.size() > kMaxTiles) {
      tiles_.erase(std::ranges::min_element(tiles_, {}, [](const auto& entry) { return entry.second->last_use; }));
    }
  }
  std::call_once(tile->painted, [&] {
    Patch patch{.level = key[0], .size = kStride};
    patch.u_m = key[1] * (kTileTexels * patch.texel_m());
    patch.v_m = key[2] * (kTileTexels * patch.texel_m());
    const Canvas canvas = paint_(patch);
    const auto byte = [](float value) { return static_cast<std::uint8_t>(std::clamp(value + 0.5f, 0.0f, 255.0f)); };
    tile->texels.resize(kStride * kStride);
    for (int i = 0; i < kStride * kStride; ++i) {
      tile->texels[i] = {byte(canvas.blue(i)), byte(canvas.green(i)), byte(canvas.red(i)), 0};
    }
  });
  return tile;
}

}  // namespace roadweave::sim
