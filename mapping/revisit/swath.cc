#include "mapping/revisit/swath.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/geo/earth.h"
#include "mapping/strip/block.h"
#include "mapping/vision/grain/grain.h"

namespace roadweave::reconstruction {
namespace {

cv::Mat1f SeenGrain(const cv::Mat1f& grey, const cv::Mat1b& weight) {
  constexpr float kNoiseFloor = 0.5F;
  cv::Mat1f grain;
  GrainOf(grey, kNoiseFloor).convertTo(grain, CV_32F, 1 / kGrainUnit, -kGrainZero / kGrainUnit);
  cv::Mat1b seen;
  cv::resize(weight, seen, grain.size(), 0, 0, cv::INTER_NEAREST);
  return grain.setTo(0, seen == 0);
}

cv::Rect SquareAbout(const Eigen::Vector2d& pixel, int side) {
  return {cvRound(pixel.x() - (side - 1) / 2.0), cvRound(pixel.y() - (side - 1) / 2.0), side, side};
}

}  // namespace

Swath::Swath(PlacedStrip placed, const Eigen::Isometry3d& earth_from_map)
    : placed_(std::move(placed)),
      earth_from_map_(earth_from_map),
      pixel_m_(placed_.strip->cell_m() * placed_.strip->relief_step()),
      rows_per_station_(1.0 * placed_.strip->rows_per_station() / placed_.strip->relief_step()) {
  const auto on_map = [&](LatLon place, double height_m) -> Eigen::Vector3d {
    return earth_from_map.inverse() * EarthFromLocal(place.lat, place.lon, height_m).translation();
  };
  for (const Section& section : placed_.sections) {
    edges_.push_back({on_map(section.left, section.left_height_m), on_map(section.right, section.right_height_m)});
  }

  const v1::Strip& strip = *placed_.strip;
  const int step = static_cast<int>(strip.relief_step());
  const cv::Size size(strip.columns() / step, cvRound((edges_.size() - 1) * rows_per_station_));
  cv::Mat1f grey = cv::Mat1f::zeros(size);
  relief_m_ = cv::Mat1f::zeros(size);
  weight_ = cv::Mat1b::zeros(size);
  for (const v1::StripBlock& block : strip.blocks()) {
    BlockLayers layers = DecodeBlock(strip, block);
    const cv::Rect rows({0, static_cast<int>(block.first_row()) / step}, layers.relief_m.size());
    if (layers.colour.channels() == 3) cv::cvtColor(layers.colour, layers.colour, cv::COLOR_BGR2GRAY);
    cv::resize(layers.colour, layers.colour, rows.size(), 0, 0, cv::INTER_AREA);
    layers.colour.convertTo(grey(rows), CV_32F);
    layers.relief_m.copyTo(relief_m_(rows));
    layers.weight.copyTo(weight_(rows));
  }
  grain_ = SeenGrain(grey, weight_);
  coarse_grain_ = SeenGrain(Halved(grey), weight_);
}

Eigen::Vector3d Swath::OnRibbon(const Eigen::Vector2d& pixel) const {
  const int before = std::clamp<int>(std::floor(StationsOf(pixel)), 0, edges_.size() - 2);
  const double onward = StationsOf(pixel) - before;
  const double rightward = (pixel.x() + 0.5) / grain_.cols;
  const auto across = [&](const Edges& edges) -> Eigen::Vector3d {
    return edges.left + rightward * (edges.right - edges.left);
  };
  return (1 - onward) * across(edges_[before]) + onward * across(edges_[before + 1]);
}

Eigen::Vector2d Swath::MapOf(const Eigen::Vector2d& pixel) const { return OnRibbon(pixel).head<2>(); }

Eigen::Matrix2d Swath::MetresPerPixel(const Eigen::Vector2d& pixel) const {
  Eigen::Matrix2d derivative;
  derivative << MapOf(pixel + Eigen::Vector2d::UnitX()), MapOf(pixel + Eigen::Vector2d::UnitY());
  return derivative.colwise() - MapOf(pixel);
}

Eigen::Vector2d Swath::PixelOf(const Eigen::Vector2d& map) const {
  const auto nearest = std::ranges::min_element(
      edges_, {}, [&](const Edges& edges) { return ((edges.left + edges.right).head<2>() / 2 - map).squaredNorm(); });
  Eigen::Vector2d pixel(grain_.cols / 2.0, (nearest - edges_.begin()) * rows_per_station_);
  for (int step = 0; step < 2; ++step) pixel += MetresPerPixel(pixel).inverse() * (map - MapOf(pixel));
  return pixel;
}

bool Swath::Shows(const Eigen::Vector2d& pixel, int side) const {
  if (!pixel.allFinite() || pixel.cwiseAbs().maxCoeff() > grain_.total()) return false;
  const cv::Rect square = SquareAbout(pixel, side);
  return (square & cv::Rect({}, weight_.size())) == square && cv::countNonZero(weight_(square)) == square.area();
}

v1::Revisits::Sighting Swath::SightingOf(const Eigen::Vector2d& pixel) const {
  constexpr int kAveragedSide = 15;
  const int station = std::clamp<int>(cvRound(StationsOf(pixel)), 0, edges_.size() - 1);
  const double relief_m = cv::mean(relief_m_(SquareAbout(pixel, kAveragedSide)))[0];
  const Eigen::Vector3d place = GeodeticOf(earth_from_map_ * OnRibbon(pixel));

  v1::Revisits::Sighting sighting;
  sighting.set_time(placed_.strip->stations(station).time());
  sighting.set_camera(placed_.strip->camera());
  sighting.set_lat(place[0]);
  sighting.set_lon(place[1]);
  sighting.set_height_m(place[2] + relief_m * placed_.sections[station].relief_scale);
  return sighting;
}

}  // namespace roadweave::reconstruction
