#include "sim/render/renderer.h"

#include <algorithm>

#include <opencv2/core.hpp>
#include <tbb/parallel_for.h>

#include "common/camera/mount.h"
#include "sim/render/ground.h"
#include "sim/render/panels.h"
#include "sim/render/shake.h"

namespace roadweave::sim {
namespace {

// Each row of a cell takes its noise from a random place in a table of this length.
constexpr int kNoiseSamples = 1 << 14;

// The sun stands ahead and a little to the side as the drive starts, so the shadow reaches into the view behind.
Shadow ShadowOf(const Journey& journey, const View& view, const v1::Camera& camera) {
  const Eigen::Vector3d world_shift_m = journey.WorldFromVehicle(0).linear() * Eigen::Vector3d(-0.35, 0.15, 0);
  return {.shift_m = (view.world_from_vehicle.linear().transpose() * world_shift_m).head<2>(),
          .camera_m = {camera.position().x(), camera.position().y()}};
}

// The bonnet fills the bottom of the picture and stands still in it, with the streaks of its own reflections.
void PaintBonnet(const cv::Size& size, Cell& cell) {
  constexpr float kTopShare = 0.86;
  if (cell.top + Cell::kSize < kTopShare * size.height) return;
  for (int at = 0; at < Cell::kSize * Cell::kSize; ++at) {
    const int row = cell.top + at / Cell::kSize;
    const float across = static_cast<float>(cell.left + at % Cell::kSize) / size.width - 0.5f;
    const float below = static_cast<float>(row) / size.height - kTopShare - 0.3f * across * across;
    if (below > 0)
      cell.colour[at] = Colour(120, 72, 40, 0) * (1.2 - 4 * below + 0.2 * Noise(0, 25 * across, 90 * below));
  }
}

}  // namespace

Renderer::Renderer(const Road& road, const Journey& journey, const v1::Rig& rig, const PictureOptions& options,
                   std::uint64_t seed)
    : road_(road),
      journey_(journey),
      options_(options),
      seed_(SeedAt(seed, 21)),
      pavement_(road),
      ground_([this](const Patch& patch) { return pavement_.Paint(patch); }),
      facets_([this](const Patch& patch) { return PaintFacets(patch, road_.options(), options_.light); }),
      wallpaper_(PaintWallpaper),
      noise_(kNoiseSamples + Cell::kSize) {
  for (const v1::Camera& camera : rig.cameras()) {
    cameras_.push_back({camera, Rays(FromProto(camera.lens()), camera.width(), camera.height())});
  }
  Random random(seed_);
  for (Colour& sample : noise_) {
    for (float& channel : sample) channel = random.Normal(options.noise);
  }
}

cv::Mat3b Renderer::Render(int camera_index, double elapsed_s) const {
  constexpr double kMostGlimpses = 16;
  const Camera& camera = cameras_.at(camera_index);
  const Exposure exposure = ExposureOf(camera_index, elapsed_s);
  const double smear_px = std::abs(journey_.SpeedMps(elapsed_s)) * options_.exposure_s * camera.rays.focal_px() /
                          camera.mount.position().z();
  const int glimpses = static_cast<int>(std::min(std::ceil(smear_px), kMostGlimpses));
  if (glimpses <= 1) return Glimpse(camera, elapsed_s, exposure);
  // All glimpses have the same noise, so their mean keeps it.
  cv::Mat3f sum(static_cast<int>(camera.mount.height()), static_cast<int>(camera.mount.width()), cv::Vec3f());
  for (int glimpse = 0; glimpse < glimpses; ++glimpse) {
    const double late_s = options_.exposure_s * ((glimpse + 0.5) / glimpses - 0.5);
    cv::add(sum, Glimpse(camera, elapsed_s + late_s, exposure), sum, cv::noArray(), CV_32F);
  }
  cv::Mat3b picture;
  sum.convertTo(picture, CV_8U, 1.0 / glimpses);
  return picture;
}

cv::Mat3b Renderer::Glimpse(const Camera& camera, double elapsed_s, const Exposure& exposure) const {
  cv::Mat3b picture(static_cast<int>(camera.mount.height()), static_cast<int>(camera.mount.width()));
  if (camera.mount.readout_ms() == 0) {
    Paint(camera, elapsed_s, exposure, {0, picture.rows}, picture);
    return picture;
  }
  // Each row is taken from a band of cells that is painted for its own instant.
  cv::Mat3b bands(picture.size());
  for (int row = 0; row < picture.rows; ++row) {
    const double late_s = camera.mount.readout_ms() / 1000 * ((row + 0.5) / picture.rows - 0.5);
    const int top = row - row % Cell::kSize;
    Paint(camera, elapsed_s + late_s, exposure, {top, top + 1}, bands);
    bands.row(row).copyTo(picture.row(row));
  }
  return picture;
}

void Renderer::Paint(const Camera& camera, double elapsed_s, const Exposure& exposure, cv::Range rows,
                     cv::Mat3b& picture) const {
  const auto& [mount, rays] = camera;
  const Eigen::Isometry3d world_from_vehicle = journey_.WorldFromVehicle(elapsed_s);
  const View view{rays, world_from_vehicle,
                  world_from_vehicle * VehicleFromCamera(mount) * Shake(options_.shake_deg, elapsed_s),
                  journey_.RoadAlongM(elapsed_s)};

  const bool looks_ahead = !LooksDown(mount);
  std::vector<Panel> panels = looks_ahead ? RoadsideNear(road_, view.along_m) : std::vector<Panel>();
  if (looks_ahead && options_.vehicle_ahead_m) {
    const double gap_m = *options_.vehicle_ahead_m * (1 + 0.15 * Noise(seed_, elapsed_s / 4));
    std::ranges::copy(VanAt(road_, view.along_m + gap_m), std::back_inserter(panels));
  }
  const PanelsInView scenery(panels, view, picture.cols, picture.rows);
  const auto shadow = options_.shadow ? std::optional(ShadowOf(journey_, view, mount)) : std::nullopt;

  tbb::parallel_for(rows.start, rows.end, Cell::kSize, [&](int top) {
    GroundPainter ground(road_, ground_, view, shadow, Shader(road_, facets_, view, options_));
    Texture::Reader wallpaper(wallpaper_);
    const PanelsInView in_row = scenery.InRow(top, picture.cols);
    Cell cell{.top = top};
    for (; cell.left < picture.cols; cell.left += Cell::kSize) {
      ground.Paint(cell);
      in_row.Paint(wallpaper, cell);
      if (looks_ahead && options_.bonnet) PaintBonnet(picture.size(), cell);
      Develop(cell, exposure, picture);
    }
  });
}

Renderer::Exposure Renderer::ExposureOf(int camera_index, double elapsed_s) const {
  constexpr double kDriftS = 0.8;
  constexpr float kGlareVeil = 400;
  const std::uint64_t seed = SeedAt(seed_, camera_index);
  return {.gain = static_cast<float>((1 - options_.darkness) *
                                     (1 + options_.exposure_variation * Noise(seed, elapsed_s / kDriftS))),
          .veil = options_.glare && options_.glare->Holds(journey_.AlongM(elapsed_s)) ? kGlareVeil : 0,
          .noise_seed = SeedAt(seed, std::llround(elapsed_s * 1e6))};
}

void Renderer::Develop(const Cell& cell, const Exposure& exposure, cv::Mat3b& picture) const {
  const float middle_x = 0.5f * (picture.cols - 1);
  const float middle_y = 0.5f * (picture.rows - 1);
  const float loss_per_px2 = exposure.gain * options_.vignetting / (middle_x * middle_x + middle_y * middle_y);
  const int columns = std::min(Cell::kSize, picture.cols - cell.left);
  for (int row = 0; row < std::min(Cell::kSize, picture.rows - cell.top); ++row) {
    const Colour* noise = &noise_[SeedAt(exposure.noise_seed, cell.left, cell.top + row) % kNoiseSamples];
    const float y = cell.top + row - middle_y;
    // Each pixel is stored as four bytes, and the next overwrites the fourth.
    std::array<std::uint8_t, 3 * Cell::kSize + 8> pixels{};
    for (int column = 0; column < columns; ++column) {
      const float x = cell.left + column - middle_x;
      const Colour light = cell.colour[row * Cell::kSize + column] * (exposure.gain - loss_per_px2 * (x * x + y * y)) +
                           noise[column] + exposure.veil;
      const cv::v_int32x4 level = cv::v_round(cv::v_load(light.data()));
      cv::v_pack_u_store(&pixels[3 * column], cv::v_pack(level, level));
    }
    std::copy_n(pixels.begin(), 3 * columns, picture.ptr(cell.top + row, cell.left));
  }
}

Colour Renderer::ColourAt(RoadPoint point, double pixel_m) const {
  return Texture::Reader(ground_).At(Texture::LevelFor(pixel_m), point.along_m, point.left_m);
}

}  // namespace roadweave::sim
