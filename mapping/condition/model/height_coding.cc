#include "mapping/condition/model/height_coding.h"

#include <cmath>

namespace roadweave::condition {
namespace {

constexpr double kHeightUnitM = 5e-5;

}  // namespace

CodedHeights EncodeHeights(std::span<const float> heights_m) {
  CodedHeights codes;
  codes.Reserve(static_cast<int>(heights_m.size()));
  std::int64_t before = 0;
  for (const float height_m : heights_m) {
    if (!std::isfinite(height_m)) {
      codes.Add(0);
      continue;
    }
    const std::int64_t step = std::lrint(height_m / kHeightUnitM) - before;
    before += step;
    codes.Add(static_cast<std::uint32_t>(step < 0 ? -2 * step : 2 * step + 1));
  }
  return codes;
}

std::vector<float> DecodeHeights(const CodedHeights& codes) {
  std::vector<float> heights_m;
  heights_m.reserve(codes.size());
  std::int64_t units = 0;
  for (const std::int64_t code : codes) {
    units += code % 2 == 0 ? -code / 2 : code / 2;
    heights_m.push_back(code == 0 ? NAN : static_cast<float>(units * kHeightUnitM));
  }
  return heights_m;
}

}  // namespace roadweave::condition
