#pragma once

#include <vector>

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "mapping/placing/place.h"
#include "proto/revisit.pb.h"

namespace roadweave::reconstruction {

// A placed strip as one picture of grain, with a pixel for each cell of relief, and the way between that picture and
// a flat map.
class Swath {
 public:
  // The map is the x and y of `earth_from_map`.
  Swath(PlacedStrip placed, const Eigen::Isometry3d& earth_from_map);

  double pixel_m() const { return pixel_m_; }
  // Of variance 1, and 0 where nothing was seen. The coarse one has pixels twice as large.
  const cv::Mat1f& grain() const { return grain_; }
  const cv::Mat1f& coarse_grain() const { return coarse_grain_; }

  Eigen::Vector2d MapOf(const Eigen::Vector2d& pixel) const;
  // Beside the swath or beyond its ends, it is outside the picture.
  Eigen::Vector2d PixelOf(const Eigen::Vector2d& map) const;
  // The derivative of MapOf.
  Eigen::Matrix2d MetresPerPixel(const Eigen::Vector2d& pixel) const;

  // Whether the cameras saw all of a square about a pixel.
  bool Shows(const Eigen::Vector2d& pixel, int side) const;
  v1::Revisits::Sighting SightingOf(const Eigen::Vector2d& pixel) const;

 private:
  struct Edges {
    Eigen::Vector3d left;
    Eigen::Vector3d right;
  };

  double StationsOf(const Eigen::Vector2d& pixel) const { return (pixel.y() + 0.5) / rows_per_station_; }
  Eigen::Vector3d OnRibbon(const Eigen::Vector2d& pixel) const;

  PlacedStrip placed_;
  Eigen::Isometry3d earth_from_map_;
  double pixel_m_;
  double rows_per_station_;
  std::vector<Edges> edges_;
  cv::Mat1f grain_;
  cv::Mat1f coarse_grain_;
  cv::Mat1f relief_m_;
  cv::Mat1b weight_;
};

}  // namespace roadweave::reconstruction
