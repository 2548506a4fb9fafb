#include "sim/render/view.h"

namespace roadweave::sim {

Rays::Rays(const Lens& lens, int width, int height) : focal_px_(lens.fx), stride_(width + Cell::kSize) {
  ideal_.reserve(stride_ * (height + Cell::kSize));
  for (int y = 0; y < height + Cell::kSize; ++y) {
    for (int x = 0; x < stride_; ++x) ideal_.emplace_back(lens.RayOf({x, y}).head<2>().cast<float>());
  }
}

}  // namespace roadweave::sim
