#include "mapping/surface/dense/ribbon.h"

#include <algorithm>
#include <cmath>

namespace roadweave::reconstruction {

Eigen::Matrix<double, 3, 4> Ribbon::SectionAt(double along_m) const {
  const double stations = along_m / station_spacing_m;
  const int before = std::clamp<int>(std::floor(stations), 0, chain_from_station.size() - 2);
  const double share = stations - before;
  return (1 - share) * chain_from_station[before].affine() + share * chain_from_station[before + 1].affine();
}

}  // namespace roadweave::reconstruction
