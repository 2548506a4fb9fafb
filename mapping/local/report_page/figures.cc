#include "mapping/local/report_page/figures.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace roadweave::local {
namespace {

constexpr int kFigureWidthPx = 900;

// The largest 1, 2 or 5 times a power of ten that is at most `limit`.
double RoundStep(double limit) {
  const double power = std::pow(10, std::floor(std::log10(limit)));
  for (const double factor : {5, 2}) {
    if (factor * power <= limit) return factor * power;
  }
  return power;
}

std::string FormatLength(double metres) {
  return metres < 1000 ? fmt::format("{:g} m", metres) : fmt::format("{:g} km", metres / 1000);
}

std::string FormatPath(std::span<const MapPoint> pixels, std::string_view colour, double width_px) {
  std::string steps;
  MapPoint pen = {NAN, NAN};
  for (const MapPoint& pixel : pixels) {
    // A long drive has many points to a pixel.
    if (std::hypot(pixel.x - pen.x, pixel.y - pen.y) < 0.7) continue;
    if (!std::isnan(pixel.y)) steps += fmt::format("{}{:.1f} {:.1f}", std::isnan(pen.y) ? 'M' : 'L', pixel.x, pixel.y);
    pen = pixel;
  }
  return fmt::format(R"(<path d="{}" stroke="{}" stroke-width="{}"/>)", steps, colour, width_px);
}

}  // namespace

std::string EscapeHtml(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    escaped +=
        std::string_view("&<>\"'").find(c) == std::string_view::npos ? std::string(1, c) : fmt::format("&#{};", int{c});
  }
  return escaped;
}

std::string FormatKey(std::string_view label, std::string_view colour) {
  return fmt::format(R"(<span class="key"><i style="background:{}"></i>{}</span>)", colour, label);
}

std::string FormatChart(std::span<const Series> series, std::string_view unit) {
  constexpr double kLeft = 80;
  constexpr double kRight = kFigureWidthPx - 30;
  constexpr double kTop = 10;
  constexpr double kBottom = 170;
  MapPoint most = {1, 0.01};
  for (const Series& one : series) {
    for (const MapPoint& point : one.points) most = {std::fmax(most.x, point.x), std::fmax(most.y, point.y)};
  }
  const MapPoint step = {RoundStep(most.x / 4), RoundStep(most.y / 2)};
  const int rows = static_cast<int>(most.y / step.y) + 1;
  const auto pixel_of = [&](MapPoint point) {
    return MapPoint{std::lerp(kLeft, kRight, point.x / most.x), kBottom + (kTop - kBottom) * point.y / (rows * step.y)};
  };

  std::string shapes;
  for (int row = 0; row <= rows; ++row) {
    shapes += fmt::format(
        R"(<path d="M{0} {1:.1f}H{2}" stroke="#d8dde3"/><text x="{3}" y="{1:.1f}" dy="4" text-anchor="end">{4:g} {5}</text>)",
        kLeft, pixel_of({0, row * step.y}).y, kRight, kLeft - 6, row * step.y, unit);
  }
  for (int column = 0; column * step.x <= most.x; ++column) {
    shapes += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)", pixel_of({column * step.x, 0}).x,
                          kBottom + 18, FormatLength(column * step.x));
  }
  std::string keys;
  for (const Series& one : series) {
    if (std::ranges::all_of(one.points, [](MapPoint point) { return std::isnan(point.y); })) continue;
    std::vector<MapPoint> pixels(one.points.size());
    std::ranges::transform(one.points, pixels.begin(), pixel_of);
    shapes += FormatPath(pixels, one.colour, 2);
    keys += FormatKey(one.label, one.colour);
  }
  if (keys.empty()) return "";
  return fmt::format(R"(<figure><svg viewBox="0 0 {} {}">{}</svg><figcaption>{}</figcaption></figure>)", kFigureWidthPx,
                     kBottom + 24, shapes, keys);
}

MapFigure::MapFigure(std::span<const MapPoint> to_show) {
  constexpr double kMarginPx = 50;
  // Cameras see some way beyond the track's ends.
  constexpr double kMarginM = 3;
  constexpr int kLargestHeightPx = 560;
  const auto [west, east] = std::ranges::minmax(to_show, {}, &MapPoint::x);
  const auto [south, north] = std::ranges::minmax(to_show, {}, &MapPoint::y);
  const MapPoint size = {east.x - west.x + 2 * kMarginM, north.y - south.y + 2 * kMarginM};
  const double cell = std::max(size.x / (kFigureWidthPx - 2 * kMarginPx), size.y / (kLargestHeightPx - 2 * kMarginPx));
  const int rows = static_cast<int>(size.y / cell + 2 * kMarginPx);
  grid_ = {.west = (west.x + east.x - kFigureWidthPx * cell) / 2,
           .north = (south.y + north.y + rows * cell) / 2,
           .cell = cell,
           .columns = kFigureWidthPx,
           .rows = rows};
}

MapPoint MapFigure::PixelOf(MapPoint point) const {
  return {(point.x - grid_.west) / grid_.cell, (grid_.north - point.y) / grid_.cell};
}

void MapFigure::AddPicture(std::string_view data_uri) {
  shapes_ += fmt::format(R"(<image width="{}" height="{}" href="{}"/>)", grid_.columns, grid_.rows, data_uri);
}

void MapFigure::AddLine(std::span<const MapPoint> points, std::string_view colour, double width_px) {
  std::vector<MapPoint> pixels(points.size());
  std::ranges::transform(points, pixels.begin(), [this](MapPoint point) { return PixelOf(point); });
  shapes_ += FormatPath(pixels, colour, width_px);
}

void MapFigure::AddDot(MapPoint at, std::string_view colour, double radius_px) {
  shapes_ += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)", PixelOf(at).x, PixelOf(at).y,
                         radius_px, colour);
}

void MapFigure::AddNumber(MapPoint at, int number) {
  // To either side in turn, so that neighbours stay apart.
  const int offset = number % 2 == 1 ? -22 : 22;
  shapes_ += fmt::format(R"svg(<g class="number" transform="translate({0:.1f} {1:.1f})"><path d="M0 0L{2} {2}"/>)svg"
                         R"(<circle cx="{2}" cy="{2}" r="10"/><text x="{2}" y="{2}" dy="4">{3}</text></g>)",
                         PixelOf(at).x, PixelOf(at).y, offset, number);
}

std::string MapFigure::Format(std::string_view label) const {
  const double bar_m = RoundStep(160 * grid_.cell);
  return fmt::format(R"(<svg class="map" viewBox="0 0 {} {}" role="img" aria-label="{}">{})"
                     R"(<path d="M16 {}v6h{:.1f}v-6" stroke="#1c2127"/><text x="22" y="{}">{}</text>)"
                     R"(<text x="{}" y="24">N ↑</text></svg>)",
                     grid_.columns, grid_.rows, label, shapes_, grid_.rows - 20, bar_m / grid_.cell, grid_.rows - 19,
                     FormatLength(bar_m), grid_.columns - 40);
}

}  // namespace roadweave::local
