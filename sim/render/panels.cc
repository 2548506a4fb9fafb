#include "sim/render/panels.h"

#include <algorithm>
#include <ranges>

namespace roadweave::sim {

PanelsInView::PanelsInView(const std::vector<Panel>& panels, const View& view, int width, int height)
    : rays_(view.rays) {
  const Eigen::Isometry3d camera_from_world = view.world_from_camera.inverse();
  for (const Panel& panel : panels) {
    Eigen::Matrix3d point_from_hit;
    point_from_hit << camera_from_world.linear() * panel.width, camera_from_world.linear() * panel.height,
        camera_from_world * panel.corner;
    if (std::abs(point_from_hit.determinant()) < 1e-6) continue;
    const Seen seen{panel, point_from_hit.inverse().cast<float>(),
                    (point_from_hit * Eigen::Vector3d(.5, .5, 1)).norm()};
    // NOLINTNEXTLINE(readability-suspicious-call-argument): the picture's width is its right edge.
    if (!Misses(seen, 0, 0, width, height)) seen_.push_back(seen);
  }
  std::ranges::sort(seen_, {}, &Seen::distance_m);
}

// True if all four corners of a rectangle of pixels lie beyond the same edge of the panel.
bool PanelsInView::Misses(const Seen& seen, int left, int top, int right, int bottom) const {
  Eigen::Matrix<float, 3, 4, Eigen::RowMajor> corners;
  corners << rays_(left, top), rays_(right, top), rays_(left, bottom), rays_(right, bottom);
  const Eigen::Array<float, 3, 4, Eigen::RowMajor> hits = seen.hit_from_ray * corners;
  return hits.row(0).maxCoeff() < 0 || hits.row(1).maxCoeff() < 0 || (hits.row(2) - hits.row(0)).maxCoeff() < 0 ||
         (hits.row(2) - hits.row(1)).maxCoeff() < 0 || hits.row(2).maxCoeff() < 1 / kVisibilityM;
}

PanelsInView PanelsInView::InRow(int top, int width) const {
  // The lens bends the row, so it is tried in parts.
  constexpr int kParts = 8;
  PanelsInView row = *this;
  std::erase_if(row.seen_, [&](const Seen& seen) {
    return std::ranges::all_of(std::views::iota(0, kParts), [&](int part) {
      return Misses(seen, width * part / kParts, top, width * (part + 1) / kParts, top + Cell::kSize);
    });
  });
  return row;
}

void PanelsInView::Paint(Texture::Reader& wallpaper, Cell& cell) const {
  for (const Seen& seen : seen_) {
    if (Misses(seen, cell.left, cell.top, cell.left + Cell::kSize, cell.top + Cell::kSize)) continue;
    const Panel& panel = seen.panel;
    const Eigen::Array2f size_m = panel.wallpaper_scale * Eigen::Array2f(panel.width.norm(), panel.height.norm());
    int level = -1;
    for (int at = 0; at < Cell::kSize * Cell::kSize; ++at) {
      const Eigen::Vector3f hit = seen.hit_from_ray * rays_(cell.left + at % Cell::kSize, cell.top + at / Cell::kSize);
      if (hit.z() * std::min(cell.depth_m[at], kVisibilityM) <= 1 || hit.x() < 0 || hit.y() < 0 || hit.x() > hit.z() ||
          hit.y() > hit.z()) {
        continue;
      }
      const float depth_m = 1 / hit.z();
      const Eigen::Array2f spot_m = size_m * hit.head<2>().array() * depth_m;
      // Coarser than a pixel's size, since most walls are seen at a slant.
      if (level < 0) level = Texture::LevelFor(2 * panel.wallpaper_scale * depth_m / rays_.focal_px());
      const Colour colour = wallpaper.At(level, panel.wallpaper_m.x() + spot_m.x(), panel.wallpaper_m.y() + spot_m.y());
      cell.colour[at] = Hazed(colour * panel.tint, depth_m);
      cell.depth_m[at] = depth_m;
    }
  }
}

}  // namespace roadweave::sim
