#include "mapping/export/vrt.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "mapping/export/tile_coding.h"

namespace roadweave::reconstruction {
namespace {

// Takes off what dividing map coordinates by a cell leaves of rounding, so that GDAL sees whole cells and does not
// resample.
double Snapped(double cells) { return std::round(cells * 1e3) / 1e3; }

// Its cells are aligned with those of the last source.
Grid GridAround(std::span<const VrtSource> sources) {
  const Grid& last = sources.back().grid;
  cv::Rect2d bounds;
  for (const VrtSource& source : sources) {
    const Grid& grid = source.grid;
    bounds |=
        cv::Rect2d(grid.west - last.west, last.north - grid.north, grid.columns * grid.cell, grid.rows * grid.cell);
  }
  const int left = cvFloor(Snapped(bounds.x / last.cell));
  const int top = cvFloor(Snapped(bounds.y / last.cell));
  return {.west = last.west + left * last.cell,
          .north = last.north - top * last.cell,
          .cell = last.cell,
          .columns = cvCeil(Snapped(bounds.br().x / last.cell)) - left,
          .rows = cvCeil(Snapped(bounds.br().y / last.cell)) - top};
}

std::string_view DataTypeOf(int type) { return type == CV_32F ? "Float32" : "Byte"; }
float NoDataOf(int type) { return type == CV_32F ? kNoHeight : kNoColour; }

std::string FormatSource(const VrtSource& source, int band, const Grid& whole) {
  const Grid& grid = source.grid;
  return fmt::format(R"(    <ComplexSource>
      <SourceFilename relativeToVRT="1">{0}</SourceFilename>
      <SourceBand>{1}</SourceBand>
      <SourceProperties RasterXSize="{2}" RasterYSize="{2}" DataType="{3}" BlockXSize="{4}" BlockYSize="{4}"/>
      <SrcRect xOff="0" yOff="0" xSize="{2}" ySize="{2}"/>
      <DstRect xOff="{5}" yOff="{6}" xSize="{7}" ySize="{7}"/>
      <NODATA>{8:g}</NODATA>
    </ComplexSource>
)",
                     source.file, std::min(band, CV_MAT_CN(source.type)), grid.columns, DataTypeOf(source.type),
                     source.tile_side, Snapped((grid.west - whole.west) / whole.cell),
                     Snapped((whole.north - grid.north) / whole.cell), Snapped(grid.columns * grid.cell / whole.cell),
                     NoDataOf(source.type));
}

}  // namespace

std::string FormatVrt(std::span<const VrtSource> sources, int epsg) {
  constexpr std::array kColours = {"Red", "Green", "Blue"};
  const Grid whole = GridAround(sources);
  const int type = std::ranges::max(sources, {}, [](const VrtSource& source) { return CV_MAT_CN(source.type); }).type;
  std::string xml = fmt::format(R"(<VRTDataset rasterXSize="{}" rasterYSize="{}">
  <SRS>EPSG:{}</SRS>
  <GeoTransform>{}, {}, 0, {}, 0, {}</GeoTransform>
)",
                                whole.columns, whole.rows, epsg, whole.west, whole.cell, whole.north, -whole.cell);
  for (int band = 1; band <= CV_MAT_CN(type); ++band) {
    xml += fmt::format(R"(  <VRTRasterBand dataType="{}" band="{}">
    <NoDataValue>{:g}</NoDataValue>
    <ColorInterp>{}</ColorInterp>
)",
                       DataTypeOf(type), band, NoDataOf(type), CV_MAT_CN(type) == 1 ? "Gray" : kColours.at(band - 1));
    if (type == CV_32F) xml += "    <UnitType>m</UnitType>\n";
    for (const VrtSource& source : sources) xml += FormatSource(source, band, whole);
    xml += "  </VRTRasterBand>\n";
  }
  return xml + "</VRTDataset>\n";
}

}  // namespace roadweave::reconstruction
