#include "common/text/natural_order.h"

#include <algorithm>
#include <charconv>

namespace roadweave {

NaturalKey NaturalKeyOf(std::string_view name) {
  NaturalKey key;
  while (!name.empty()) {
    const std::size_t letters = std::min(name.find_first_of("0123456789"), name.size());
    double& number = key.emplace_back(name.substr(0, letters), 0).second;
    name = {std::from_chars(name.begin() + letters, name.end(), number, std::chars_format::fixed).ptr, name.end()};
  }
  return key;
}

void SortNaturally(std::vector<std::filesystem::path>& files) {
  std::vector<std::pair<NaturalKey, std::filesystem::path>> keyed;
  keyed.reserve(files.size());
  for (const std::filesystem::path& file : files) {
    keyed.emplace_back(NaturalKeyOf((file.parent_path() / file.stem()).string()), file);
  }
  std::ranges::sort(keyed);
  std::ranges::transform(keyed, files.begin(), [](const auto& entry) { return entry.second; });
}

}  // namespace roadweave
