#pragma once

#include <algorithm>
#include <vector>

namespace roadweave::odometry::forward {

// There must be at least one value.
inline double Median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace roadweave::odometry::forward
