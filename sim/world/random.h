#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace roadweave::sim {

// The finaliser of SplitMix64: every bit of the result depends on every bit of the argument.
constexpr std::uint64_t Scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// A seed of its own for each place on a lattice, so that any part of the world can be made without the rest.
constexpr std::uint64_t SeedAt(std::uint64_t seed, std::int64_t i, std::int64_t j = 0) {
  return Scramble(seed + 0x9e3779b97f4a7c15 * static_cast<std::uint64_t>(i + 1) +
                  0xd1b54a32d192ed03 * static_cast<std::uint64_t>(j));
}

// Unlike the standard distributions, gives the same numbers with every standard library, and costs nothing to seed.
class Random {
 public:
  explicit constexpr Random(std::uint64_t seed) : state_(seed) {}

  constexpr std::uint64_t Bits() { return Scramble(state_ += 0x9e3779b97f4a7c15); }
  constexpr double Uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(static_cast<std::int64_t>(Bits() >> 11)) * 0x1p-53;
  }
  double Angle() { return Uniform(0, 2 * std::numbers::pi); }
  double Normal(double sigma = 1) {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
    return sigma * radius * std::cos(Angle());
  }

 private:
  std::uint64_t state_;
};

// Rises smoothly from 0 at or below 0 to 1 at or above 1.
template <typename Real>
constexpr Real SmoothStep(Real x) {
  x = x < 0 ? 0 : x;
  x = x > 1 ? 1 : x;
  return x * x * (3 - 2 * x);
}

// Uniform in [-1, 1).
constexpr float LatticeValue(std::uint64_t seed, std::int64_t i, std::int64_t j) {
  return static_cast<float>(static_cast<std::int32_t>(SeedAt(seed, i, j))) * 0x1p-31f;
}

// Smooth noise in [-1, 1] with features one unit across. It never repeats.
inline double Noise(std::uint64_t seed, double x, double y = 0) {
  const auto i = static_cast<std::int64_t>(std::floor(x));
  const auto j = static_cast<std::int64_t>(std::floor(y));
  const double across = SmoothStep(x - static_cast<double>(i));
  const auto row = [&](std::int64_t at) {
    return LatticeValue(seed, i, at) * (1 - across) + LatticeValue(seed, i + 1, at) * across;
  };
  const double up = SmoothStep(y - static_cast<double>(j));
  return row(j) * (1 - up) + row(j + 1) * up;
}

}  // namespace roadweave::sim
