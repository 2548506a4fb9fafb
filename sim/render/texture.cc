#include "sim/render/texture.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace roadweave::sim {

int Texture::LevelFor(double footprint_m) {
  const auto texels = static_cast<float>(std::numbers::sqrt2 * footprint_m / Patch::kFinestTexelM);
  return texels >= 1 ? std::min(std::ilogb(texels), Patch::kLevels - 1) : 0;
}

std::shared_ptr<const Texture::Tile> Texture::Fetch(Key key, int level, int first_column, int first_row) const {
  // 67 MB, and several times what one frame sees.
  constexpr std::size_t kMaxTiles = 1000;
  constexpr int kForgottenAtOnce = 50;
  std::shared_ptr<Tile> tile;
  {
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<Tile>& slot = tiles_[key];
    if (!slot) slot = std::make_shared<Tile>();
    tile = slot;
    tile->last_use = ++uses_;
    if (tiles_.size() > kMaxTiles) {
      std::vector<std::uint64_t> uses;
      uses.reserve(tiles_.size());
      for (const auto& [place, kept] : tiles_) uses.push_back(kept->last_use);
      std::ranges::nth_element(uses, uses.begin() + kForgottenAtOnce);
      std::erase_if(tiles_, [&](const auto& entry) { return entry.second->last_use < uses[kForgottenAtOnce]; });
    }
  }
  std::call_once(tile->painted, [&] {
    Patch patch{.level = level, .size = kStride};
    patch.u_m = first_column * patch.texel_m();
    patch.v_m = first_row * patch.texel_m();
    const Canvas canvas = paint_(patch);
    const auto byte = [](float value) { return static_cast<std::uint8_t>(std::clamp(value + 0.5f, 0.0f, 255.0f)); };
    for (int i = 0; i < kStride * kStride; ++i) {
      tile->texels[i] = {byte(canvas.blue(i)), byte(canvas.green(i)), byte(canvas.red(i)), 0};
    }
  });
  return tile;
}

}  // namespace roadweave::sim
