#pragma once

#include <string>

namespace roadweave::tiles {

// Someone else's map, to show behind ours. Without one the viewer loads nothing from elsewhere.
struct Basemap {
  // Of 256-pixel XYZ tiles, such as https://tiles.example/{z}/{x}/{y}.png. Empty for none.
  std::string url;
  std::string credit;
};

// Its scheme and host, or "" for none. Throws InputError if the address is not such a template.
std::string OriginOf(const Basemap& basemap);

}  // namespace roadweave::tiles
