#pragma once

#include <cstdint>

#include <Eigen/Core>

namespace roadweave::sim {

// Blue, green and red from 0 to 255, as a picture would store them. The fourth lane fills a vector register.
using Colour = Eigen::Array4f;

// One value for each texel of a patch, row by row.
using Layer = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// A square of texels on an endless plane, with u along its rows and v down its columns.
struct Patch {
  static constexpr double kFinestTexelM = 0.001;
  static constexpr int kLevels = 12;

  // Texels double in size with each level.
  int level = 0;
  int size = 0;
  // The centre of the first texel.
  double u_m = 0;
  double v_m = 0;

  double texel_m() const { return kFinestTexelM * (1 << level); }
  double extent_m() const { return size * texel_m(); }
};

struct Canvas {
  Layer blue, green, red;

  // Moves a texel's colour toward `colour` by `share`.
  void Blend(int row, int column, const Colour& colour, float share) {
    blue(row, column) += share * (colour[0] - blue(row, column));
    green(row, column) += share * (colour[1] - green(row, column));
    red(row, column) += share * (colour[2] - red(row, column));
  }
};

// Adds smooth noise with features `size_m` across, unless they are too small for the patch's texels to show.
void AddNoise(const Patch& patch, std::uint64_t seed, double size_m, float amplitude, Layer& layer);

// A bar with square ends that may taper: a painted line, an arrow's head, a piece of a crack, a window.
struct Stroke {
  Eigen::Vector2d from, to;
  double from_width_m = 0;
  double to_width_m = 0;
  Colour colour;
  // How much of the surface's own light and dark shows in it.
  float grain = 0;
};

// `tone` is the surface's brightness, about 1.
void Draw(const Stroke& stroke, const Patch& patch, const Layer& tone, Canvas& canvas);

}  // namespace roadweave::sim
