#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/geo/grid.h"

// The pieces of markup that the report's page is made of.
namespace roadweave::local {

std::string EscapeHtml(std::string_view text);

struct Series {
  std::string label;
  std::string colour;
  // Distance along the drive, and value. A value of NaN leaves a gap.
  std::vector<MapPoint> points;
};

// A line chart from zero, with its key.
std::string FormatChart(std::span<const Series> series, std::string_view unit);

// A drawing of part of a projection, north up, with a scale bar.
class MapFigure {
 public:
  explicit MapFigure(std::span<const MapPoint> to_show);

  // The ground that it covers, with a cell to a pixel.
  const Grid& grid() const { return grid_; }

  void AddPicture(std::string_view data_uri);
  void AddLine(std::span<const MapPoint> points, std::string_view colour, double width_px);
  void AddDot(MapPoint at, std::string_view colour, double radius_px);
  // Beside the place, with a line to it.
  void AddNumber(MapPoint at, int number);

  std::string Format(std::string_view label) const;

 private:
  MapPoint PixelOf(MapPoint point) const;

  Grid grid_;
  std::string shapes_;
};

std::string FormatKey(std::string_view label, std::string_view colour);

}  // namespace roadweave::local
