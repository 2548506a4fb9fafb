#include "mapping/strip/sketch.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "mapping/strip/block.h"

namespace roadweave {
namespace {

constexpr double kMaxSketchCellM = 0.1001;
// Even in a tight turn, a chord this long stays within a few centimetres of its arc.
constexpr double kMaxStationSpacingM = 1.1;

// Adds the means of squares of `factor` cells to `sums`. `corner` is where the first cell lies, in fine cells.
void AddShrunk(const cv::Mat1b& fine, cv::Point corner, int factor, cv::Mat1f& sums) {
  const cv::Point first = {corner.x / factor, corner.y / factor};
  const cv::Point inset = corner - first * factor;
  const cv::Size size = (fine.size() + cv::Size(inset) + cv::Size(factor - 1, factor - 1)) / factor;
  cv::Mat1f padded(size * factor, 0.0F);
  fine.convertTo(padded(cv::Rect(inset, fine.size())), CV_32F);
  cv::Mat1f means;
  cv::resize(padded, means, size, 0, 0, cv::INTER_AREA);
  const cv::Rect area = cv::Rect(first, size) & cv::Rect({}, sums.size());
  if (!area.empty()) cv::add(sums(area), means(area - first), sums(area));
}

BlockLayers ShrunkLayers(const v1::Strip& strip, int factor, cv::Size size) {
  const int margin = (size.width * factor - static_cast<int>(strip.columns())) / 2;
  cv::Mat1f brightness(size, 0.0F);
  cv::Mat1f seen(size, 0.0F);
  for (const v1::StripBlock& block : strip.blocks()) {
    const BlockLayers layers = DecodeBlock(strip, block);
    cv::Mat grey = layers.colour;
    if (grey.channels() == 3) cv::cvtColor(layers.colour, grey, cv::COLOR_BGR2GRAY);
    cv::Mat1b mask;
    cv::resize(layers.weight > 0, mask, grey.size(), 0, 0, cv::INTER_NEAREST);
    const cv::Point corner(margin, static_cast<int>(block.first_row()));
    AddShrunk(grey & mask, corner, factor, brightness);
    AddShrunk(mask, corner, factor, seen);
  }
  BlockLayers layers{.relief_m = cv::Mat1f::zeros(size), .confidence = cv::Mat1b::zeros(size)};
  seen.convertTo(layers.weight, CV_8U);
  cv::divide(brightness, cv::max(seen, 1), layers.colour, 255, CV_8U);
  // JPEG would ring about a false edge.
  layers.colour.setTo(cv::mean(layers.colour, layers.weight), layers.weight == 0);
  return layers;
}

std::optional<v1::Strip> Coarsen(const v1::Strip& strip) {
  const int rows_per_station = static_cast<int>(strip.rows_per_station());
  if (!(strip.cell_m() > 0) || rows_per_station == 0 || strip.blocks().empty()) return std::nullopt;
  int factor = 1;
  while (2 * factor * strip.cell_m() <= kMaxSketchCellM && rows_per_station % (2 * factor) == 0) factor *= 2;
  const int stride = std::max(cvFloor(kMaxStationSpacingM / (rows_per_station * strip.cell_m())), 1);

  v1::Strip coarse;
  coarse.set_camera(strip.camera());
  coarse.set_cell_m(factor * strip.cell_m());
  coarse.set_columns((strip.columns() + factor - 1) / factor);
  coarse.set_rows_per_station(stride * rows_per_station / factor);
  coarse.set_relief_step(1);
  for (int index = 0; index < strip.stations_size(); index += stride) *coarse.add_stations() = strip.stations(index);
  if (coarse.stations_size() < 2) return std::nullopt;
  const cv::Size size(coarse.columns(), (coarse.stations_size() - 1) * coarse.rows_per_station());
  *coarse.add_blocks() = EncodeBlock(ShrunkLayers(strip, factor, size), 0);
  return coarse;
}

}  // namespace

v1::Sketches Sketch(const v1::Strips& strips) {
  v1::Sketches sketches;
  sketches.set_version(strips.version());
  sketches.set_drive_id(strips.drive_id());
  sketches.set_sequence(strips.sequence());
  for (const v1::Strip& strip : strips.strips()) {
    if (std::optional<v1::Strip> coarse = Coarsen(strip)) *sketches.add_coarse() = std::move(*coarse);
  }
  return sketches;
}

}  // namespace roadweave
