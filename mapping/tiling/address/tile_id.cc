#include "mapping/tiling/address/tile_id.h"

#include <charconv>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "common/geo/projection.h"

namespace roadweave::tile {
namespace {

constexpr int kHighestZoom = 30;

}  // namespace

std::array<TileId, 4> TileId::Children() const {
  return {{{z + 1, 2 * x, 2 * y}, {z + 1, 2 * x + 1, 2 * y}, {z + 1, 2 * x, 2 * y + 1}, {z + 1, 2 * x + 1, 2 * y + 1}}};
}

double TileId::Side() const { return std::ldexp(2 * kWebMercatorHalfWorldM, -z); }
double TileId::West() const { return x * Side() - kWebMercatorHalfWorldM; }
double TileId::North() const { return kWebMercatorHalfWorldM - y * Side(); }

double TileId::PixelSizeM() const {
  // Mercator's scale is the secant of the latitude, which is the hyperbolic cosine of the northing in Earth radii.
  const double northing = (North() - Side() / 2) / kWebMercatorHalfWorldM * std::numbers::pi;
  return Side() / kSidePx / std::cosh(northing);
}

std::string TileId::ToString() const { return fmt::format("{}/{}/{}", z, x, y); }

std::optional<TileId> ParseTileId(std::string_view text) {
  TileId id;
  const char* next = text.begin();
  for (int* part : {&id.z, &id.x, &id.y}) {
    if (part != &id.z && (next == text.end() || *next++ != '/')) return std::nullopt;
    const auto [end, error] = std::from_chars(next, text.end(), *part);
    if (error != std::errc() || *part < 0) return std::nullopt;
    next = end;
  }
  if (next != text.end() || id.z > kHighestZoom || id.x >> id.z != 0 || id.y >> id.z != 0) return std::nullopt;
  return id;
}

TileId FromMessage(const v1::TileAddress& address) {
  return {static_cast<int>(address.z()), static_cast<int>(address.x()), static_cast<int>(address.y())};
}

void ToMessage(const TileId& id, v1::TileAddress& address) {
  address.set_z(id.z);
  address.set_x(id.x);
  address.set_y(id.y);
}

}  // namespace roadweave::tile
