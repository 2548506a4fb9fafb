#pragma once

#include <limits>

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "common/camera/lens.h"
#include "mapping/surface/dense/kernels.h"
#include "mapping/surface/dense/ribbon.h"

namespace roadweave::reconstruction {

// Where a picture was taken from, and the stretch of the ribbon that it may show.
struct Viewpoint {
  Eigen::Isometry3d camera_from_chain;
  double first_along_m = -std::numeric_limits<double>::infinity();
  double last_along_m = std::numeric_limits<double>::infinity();

  bool MaySee(double along_m) const { return along_m >= first_along_m && along_m <= last_along_m; }
};

// Projects the rows of a grid into one picture.
class RowProjector {
 public:
  RowProjector(const Viewpoint& viewpoint, const Lens& lens, cv::Size picture, const RibbonGrid& grid);

  // `section` is the ribbon's at the row.
  RowProjection Project(const Eigen::Matrix<double, 3, 4>& section) const;

 private:
  Eigen::Isometry3d camera_from_chain_;
  RibbonGrid grid_;
  RowProjection lens_part_;
};

// A picture of floats whose rows the kernels may overrun; see kRowAlignment. It starts as zeros.
cv::Mat1f PaddedRows(cv::Size size);

}  // namespace roadweave::reconstruction
