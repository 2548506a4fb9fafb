#include "mapping/surface/dense/albedo.h"

#include <algorithm>
#include <vector>

#include <opencv2/imgproc.hpp>

namespace roadweave::reconstruction {

Albedo BlendAlbedo(std::span<const ColourView* const> views, const Ribbon& ribbon, const RibbonGrid& grid,
                   const cv::Mat1f& relief_m) {
  // A camera that switches to grey, at dusk for instance, gives both kinds of frame in one stretch.
  const bool in_colour =
      std::ranges::all_of(views, [](const ColourView* view) { return view->pixels.channels() == 3; });
  const int channels = in_colour && !views.empty() ? 3 : 1;
  std::vector<cv::Mat> pixels;
  std::vector<RowProjector> projectors;
  for (const ColourView* view : views) {
    pixels.push_back(view->pixels);
    if (view->pixels.channels() != channels) cv::cvtColor(view->pixels, pixels.back(), cv::COLOR_BGR2GRAY);
    projectors.emplace_back(view->viewpoint, view->lens, view->pixels.size(), grid);
  }

  cv::Mat1f relief = PaddedRows(grid.size);
  cv::resize(relief_m, relief, grid.size);
  cv::Mat1f sums = PaddedRows({grid.size.width, channels + 1});
  std::vector<float*> albedo_rows(channels);
  std::vector<cv::Mat> planes(channels);
  for (int channel = 0; channel < channels; ++channel) {
    albedo_rows[channel] = sums[channel];
    planes[channel].create(grid.size, CV_8U);
  }

  Albedo albedo{.seen = cv::Mat1b(grid.size)};
  std::vector<ColourRow> row_views;
  for (int row = 0; row < grid.size.height; ++row) {
    const Eigen::Matrix<double, 3, 4> section = ribbon.SectionAt(grid.AlongOf(row));
    row_views.clear();
    for (std::size_t index = 0; index < views.size() && row_views.size() < kMaxViewsPerRow; ++index) {
      const ColourView& view = *views[index];
      if (!view.viewpoint.MaySee(grid.AlongOf(row))) continue;
      row_views.push_back({projectors[index].Project(section), Texture(pixels[index]), Texture(view.light),
                           static_cast<float>(view.light_reduction), static_cast<float>(view.exposure), view.tint});
    }
    BlendRow(row_views, relief[row], grid.size.width, albedo_rows, sums[channels]);
    for (int channel = 0; channel < channels; ++channel) {
      sums.row(channel).convertTo(planes[channel].row(row), CV_8U, kUsualRoadLevel);
    }
    cv::compare(sums.row(channels), 0, albedo.seen.row(row), cv::CMP_GT);
  }
  cv::merge(planes, albedo.colour);
  return albedo;
}

}  // namespace roadweave::reconstruction
