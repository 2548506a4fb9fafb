#include "services/tiles/basemap.h"

#include "common/base/input_error.h"

namespace roadweave::tiles {

std::string OriginOf(const Basemap& basemap) {
  const std::string& url = basemap.url;
  if (url.empty()) return "";
  std::string origin = url.substr(0, url.find('/', std::string_view("https://").size()));
  const bool is_plain = origin.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-:/") == std::string::npos;
  if (!is_plain || !(url.starts_with("https://") || url.starts_with("http://")) ||
      url.find("{z}") == std::string::npos) {
    throw InputError("--basemap must be like https://tiles.example/{{z}}/{{x}}/{{y}}.png, not '{}'", url);
  }
  return origin;
}

}  // namespace roadweave::tiles
