#pragma once

#include <algorithm>
#include <vector>

namespace roadweave::odometry {

// Reorders the values, of which there must be some.
template <typename T>
T Median(std::vector<T>& values) {
  const auto middle = values.begin() + values.size() / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace roadweave::odometry
