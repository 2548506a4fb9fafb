#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace roadweave {

// Sorts "9.jpg" before "10.jpg", and "1.25.jpg" before "1.5.jpg".
using NaturalKey = std::vector<std::pair<std::string, double>>;
NaturalKey NaturalKeyOf(std::string_view name);

// In the order in which a camera names its files, so "a.jpg" also comes before "a (1).jpg".
void SortNaturally(std::vector<std::filesystem::path>& files);

}  // namespace roadweave
