#pragma once

#include <algorithm>
#include <vector>

namespace roadweave {

// There must be at least one value. Of an even number, it takes the upper of the middle two.
template <typename T>
T Median(std::vector<T> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace roadweave
