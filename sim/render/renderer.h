#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

#include "proto/rig.pb.h"
#include "sim/render/options.h"
#include "sim/render/pavement.h"
#include "sim/render/texture.h"
#include "sim/render/view.h"
#include "sim/world/journey.h"

namespace roadweave::sim {

// Takes the pictures of a journey. The road and the journey must outlive it. It may be used from several threads.
class Renderer {
 public:
  Renderer(const Road& road, const Journey& journey, const v1::Rig& rig, const PictureOptions& options,
           std::uint64_t seed);

  // Blue, green and red. The same arguments always give the same picture.
  cv::Mat3b Render(int camera_index, double elapsed_s) const;

  // The road's colour under even light, as it looks with pixels of the given size.
  Colour ColourAt(RoadPoint point, double pixel_m) const;

 private:
  struct Camera {
    v1::Camera mount;
    Rays rays;
  };
  // What the sensor adds to one frame.
  struct Exposure {
    float gain;
    float veil;
    std::uint64_t noise_seed;
  };

  Exposure ExposureOf(int camera_index, double elapsed_s) const;
  // The picture with a shutter that opens for no time.
  cv::Mat3b Glimpse(const Camera& camera, double elapsed_s, const Exposure& exposure) const;
  // Paints the bands of cells that start within `rows`.
  void Paint(const Camera& camera, double elapsed_s, const Exposure& exposure, cv::Range rows,
             cv::Mat3b& picture) const;
  void Develop(const Cell& cell, const Exposure& exposure, cv::Mat3b& picture) const;

  const Road& road_;
  const Journey& journey_;
  PictureOptions options_;
  std::uint64_t seed_;
  Pavement pavement_;
  Texture ground_;
  Texture facets_;
  Texture wallpaper_;
  std::vector<Camera> cameras_;
  std::vector<Colour> noise_;
};

}  // namespace roadweave::sim
