#include "mapping/local/report_page/report_page.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <map>
#include <tuple>

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include "common/text/timestamp.h"
#include "mapping/local/report_page/figures.h"
#include "mapping/local/report_page/results.h"
#include "mapping/local/report_page/style.h"

namespace roadweave::local {
namespace {

using nlohmann::json;

constexpr int kWorstDefectsShown = 6;
constexpr std::size_t kMostFixesDrawn = 2000;
// Past this, a road is thinner than its line on the map.
constexpr double kCoarsestPictureM = 1;

// As in the viewer: they stay apart for every kind of colour blindness.
constexpr std::array<std::pair<const char*, const char*>, 4> kRatingColours = {
    {{"good", "#3b8fd4"}, {"fair", "#f5c431"}, {"poor", "#a32b0a"}, {"unrated", "#7d8590"}}};
constexpr const char* kFirstColour = "#0b5cad";
constexpr const char* kSecondColour = "#e08a00";
constexpr const char* kThirdColour = "#1c2127";

json FeaturesIn(const std::filesystem::path& file) {
  return std::filesystem::exists(file) ? json::parse(std::ifstream(file)).at("features") : json::array();
}

// NaN for what was not measured.
double NumberIn(const json& object, const char* name) {
  return object.contains(name) && object[name].is_number() ? object[name].get<double>() : NAN;
}

std::string RatingOf(const json& section) {
  const json& rating = section["properties"]["rating"];
  return rating.is_null() ? "unrated" : rating.get<std::string>();
}

// The order of the repair list, in which a kind's own size comes before those of the kinds that follow it.
auto BadnessOf(const json& defect) {
  const json& measures = defect["properties"];
  const auto size = [&](const char* name) { return std::abs(measures.value(name, 0.0)); };
  return std::tuple(measures["severity"] == "high", measures["severity"] == "medium", size("volume_l"), size("sunk_mm"),
                    size("area_m2"));
}

std::string ReasonsIn(const json& measures) {
  std::string reasons = fmt::to_string(fmt::join(measures["quality_reasons"].get<std::vector<std::string>>(), ", "));
  std::ranges::replace(reasons, '_', ' ');
  return reasons;
}

// Whichever sizes it has, and how far to trust them.
std::string DescribeSize(const json& measures) {
  std::vector<std::string> parts;
  const auto add = [&](const char* name, fmt::format_string<double> pattern) {
    if (measures.contains(name)) parts.push_back(fmt::format(pattern, std::abs(NumberIn(measures, name))));
  };
  add("depth_mm", "{:.0f} mm deep");
  if (NumberIn(measures, "sunk_mm") < 0) {
    add("sunk_mm", "{:.0f} mm proud");
  } else {
    add("sunk_mm", "sunk {:.0f} mm");
  }
  add("length_m", "{:.1f} m long");
  add("width_mm", "{:.0f} mm wide");
  if (!measures.contains("length_m")) add("area_m2", "{:.2f} m²");
  add("volume_l", "{:.1f} L");
  std::string text = fmt::to_string(fmt::join(parts, ", "));
  if (measures["partly_seen"]) text += "; partly seen, so it may be larger";
  if (measures.value("depth_is_minimum", false)) text += "; its floor was not seen, so it may be deeper";
  if (!measures["quality_reasons"].empty()) text += "; poorly measured: " + ReasonsIn(measures);
  return text;
}

std::string Fact(std::string_view value, std::string_view label) {
  return fmt::format("<div><b>{}</b>{}</div>", value, label);
}

class ReportPage {
 public:
  ReportPage(const std::filesystem::path& results, std::span<const v1::Fix> fixes)
      : report_(json::parse(std::ifstream(results / "report.json"))),
        sections_(FeaturesIn(results / "condition.geojson")),
        defects_(FeaturesIn(results / "defects.geojson")),
        track_(results / "trajectory.csv"),
        ortho_(results / "ortho.vrt", track_.projection().epsg),
        fixes_(fixes) {
    std::ranges::stable_sort(defects_.get_ref<json::array_t&>(), std::ranges::greater(), BadnessOf);
  }

  std::string Format() const {
    const std::string name = EscapeHtml(report_["input"]["name"].get<std::string>());
    const std::string body = track_.points().empty() ? Warnings() : Results();
    return fmt::format(R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}: Roadweave report</title><link rel="icon" href="data:,"><style>{1}</style>
<h1>{0}</h1>
{2}
<footer>{3}. report.json holds these figures and more.</footer></html>
)",
                       name, kReportStyle, body, EscapeHtml(report_["software"].get<std::string>()));
  }

 private:
  std::string Results() const {
    std::string map;
    std::string defects;
    tbb::parallel_invoke([&] { map = Map(); }, [&] { defects = WorstDefects(); });
    return Outline() + Warnings() + map + Condition() + defects + Position();
  }

  std::string Outline() const {
    const json& trajectory = report_["trajectory"];
    std::string facts = Fact(fmt::format("{:.0f} m", NumberIn(trajectory, "length_m")), "driven") +
                        Fact(fmt::format("±{:.2f} m", NumberIn(trajectory, "mean_sigma_m")), "position, one sigma");
    if (const json& map = report_["map"]; map.is_object()) {
      facts += Fact(fmt::format("{:.0f} m²", NumberIn(map, "area_m2")),
                    fmt::format("mapped at {:g} mm", 1000 * NumberIn(map, "ortho_cell_m")));
    }
    if (const double frames = NumberIn(report_["frames"], "total"); frames > 0) {
      facts += Fact(fmt::format("{:.0f} %", std::floor(100 * NumberIn(report_["frames"], "tracked") / frames)),
                    fmt::format("of {} frames tracked", frames));
    }
    if (IsMeasured()) facts += Fact(std::to_string(defects_.size()), "defects found");
    return fmt::format(R"(<p class="note">Driven {}. Height datum: {}.</p><div class="facts">{}</div>)",
                       FormatTime(track_.points().front().time),
                       EscapeHtml(trajectory["height_datum"].get<std::string>()), facts);
  }

  std::string Warnings() const {
    std::string items;
    for (const json& warning : report_["warnings"]) items += "<li>" + EscapeHtml(warning.get<std::string>()) + "</li>";
    return items.empty() ? "" : R"(<section class="warnings"><h2>Warnings</h2><ul>)" + items + "</ul></section>";
  }

  std::string Map() const {
    if (!report_["map"].is_object()) return "";
    MapFigure figure(Path());
    const std::string picture = figure.grid().cell < kCoarsestPictureM ? ortho_.Picture(figure.grid(), 2) : "";
    if (picture.empty()) {
      figure.AddLine(Path(), kRatingColours.back().second, 1);
    } else {
      figure.AddPicture(picture);
    }
    std::string keys;
    for (const auto& [rating, colour] : kRatingColours) {
      double length_m = 0;
      for (const json& section : sections_) {
        if (RatingOf(section) != rating || (!IsMeasured() && !picture.empty())) continue;
        figure.AddLine(PointsOf(section["geometry"]["coordinates"]), colour, 3);
        length_m += NumberIn(section["properties"], "length_m");
      }
      if (length_m > 0) keys += FormatKey(fmt::format("{}, {:.0f} m", rating, length_m), colour);
    }
    for (int rank = 0; rank < DefectsShown(); ++rank)
      figure.AddNumber(SquareAround(defects_[rank]).CentreOf(kCropPx / 2, kCropPx / 2), rank + 1);
    return fmt::format("<h2>Coverage</h2><figure>{}<figcaption>{}</figcaption></figure>",
                       figure.Format("The road that was mapped"), keys);
  }

  std::string Condition() const {
    if (!IsMeasured())
      return R"(<h2>Condition</h2><p class="note">Not measured: roughness, ruts and defects need a downward camera.</p>)" +
             Doubts();
    const std::array roughness = {AlongSections("iri_left", "IRI, left wheel path", kFirstColour),
                                  AlongSections("iri_right", "IRI, right wheel path", kSecondColour),
                                  AlongSections("iri_centre", "IRI, centre line", kThirdColour)};
    const std::array ruts = {AlongSections("rut_left_mm", "Rut depth, left", kFirstColour),
                             AlongSections("rut_right_mm", "Rut depth, right", kSecondColour)};
    const std::array cracking = {AlongSections("cracking_percent", "Share of the lane that is cracked", kFirstColour)};
    return "<h2>Condition</h2>" + Doubts() + FormatChart(roughness, "m/km") + FormatChart(ruts, "mm") +
           FormatChart(cracking, "%");
  }

  // Which of the sections' figures cannot be taken as they stand.
  std::string Doubts() const {
    std::map<std::string, double> poor_m;
    double narrow_m = 0;
    for (const json& section : sections_) {
      const json& measures = section["properties"];
      if (measures["quality"] == "poor") poor_m[ReasonsIn(measures)] += NumberIn(measures, "length_m");
      if (measures["cracking_is_minimum"] == true) narrow_m += NumberIn(measures, "length_m");
    }
    std::string notes;
    for (const auto& [reasons, length_m] : poor_m) {
      notes += fmt::format(R"(<p class="note">Poorly measured for {:.0f} m: {}.</p>)", length_m, reasons);
    }
    if (narrow_m > 0) {
      notes += fmt::format(
          R"(<p class="note">For {:.0f} m the view did not span both wheel paths, so the share cracked is a minimum.</p>)",
          narrow_m);
    }
    return notes;
  }

  std::string WorstDefects() const {
    std::vector<std::string> pictures(DefectsShown());
    tbb::parallel_for(0, DefectsShown(),
                      [&](int rank) { pictures[rank] = ortho_.Picture(SquareAround(defects_[rank])); });
    std::string cards;
    for (int rank = 0; rank < DefectsShown(); ++rank) {
      const json& measures = defects_[rank]["properties"];
      cards += fmt::format(
          R"(<figure><img src="{}" alt=""><figcaption><b>{}. {}, {} severity</b>{}; {:.0f} m into the drive</figcaption></figure>)",
          pictures[rank], rank + 1, measures["kind"].get<std::string>(), measures["severity"].get<std::string>(),
          DescribeSize(measures), track_.At(NumberIn(measures, "time")).distance_m);
    }
    return cards.empty() ? "" : R"(<h2>Worst defects</h2><div class="cards">)" + cards + "</div>";
  }

  std::string Position() const {
    MapFigure figure(Path());
    figure.AddLine(Path(), kFirstColour, 2);
    std::array<Series, 3> series = {{{"GPS fix from the track", kSecondColour},
                                     {"Uncertainty of position, one sigma", kFirstColour},
                                     {"Uncertainty of height", kThirdColour}}};
    for (std::size_t index = 0; index < fixes_.size(); index += 1 + fixes_.size() / kMostFixesDrawn) {
      const v1::Fix& fix = fixes_[index];
      if (!track_.Spans(fix.time())) continue;
      const MapPoint at = track_.projection().forward({fix.lat(), fix.lon()});
      const TrackPoint fused = track_.At(fix.time());
      figure.AddDot(at, kSecondColour, 2.5);
      series[0].points.push_back({fused.distance_m, std::hypot(at.x - fused.at.x, at.y - fused.at.y)});
    }
    for (const TrackPoint& point : track_.points()) {
      series[1].points.push_back({point.distance_m, point.sigma_m});
      series[2].points.push_back({point.distance_m, point.sigma_height_m});
    }
    return fmt::format(R"(<h2>GPS and the fused track</h2>
<p class="note">{} fixes were used and {} rejected. The track is the rear axle's, so a fix lies off it by the antenna's offset too.</p>
<figure>{}<figcaption>{}{}</figcaption></figure><h2>Uncertainty</h2>{})",
                       NumberIn(report_["fusion"], "fixes_used"), NumberIn(report_["fusion"], "fixes_rejected"),
                       figure.Format("GPS fixes and the fused track"), FormatKey("Fused track", kFirstColour),
                       FormatKey("GPS fix", kSecondColour), FormatChart(series, "m"));
  }

  bool IsMeasured() const {
    return !defects_.empty() || std::ranges::any_of(sections_, [](const json& section) {
      return !section["properties"]["cracking_percent"].is_null();
    });
  }

  int DefectsShown() const { return std::min<int>(kWorstDefectsShown, defects_.size()); }

  std::vector<MapPoint> Path() const {
    std::vector<MapPoint> path(track_.points().size());
    std::ranges::transform(track_.points(), path.begin(), &TrackPoint::at);
    return path;
  }

  // Of GeoJSON coordinates, however deep they lie.
  std::vector<MapPoint> PointsOf(const json& coordinates) const {
    if (coordinates[0].is_number()) return {track_.projection().forward({coordinates[1], coordinates[0]})};
    std::vector<MapPoint> points;
    for (const json& part : coordinates) std::ranges::copy(PointsOf(part), std::back_inserter(points));
    return points;
  }

  Grid SquareAround(const json& defect) const {
    constexpr double kSurroundM = 0.4;
    const std::vector<MapPoint> points = PointsOf(defect["geometry"]["coordinates"]);
    const auto [west, east] = std::ranges::minmax(points, {}, &MapPoint::x);
    const auto [south, north] = std::ranges::minmax(points, {}, &MapPoint::y);
    const double side_m = std::max(east.x - west.x, north.y - south.y) + kSurroundM;
    return {(west.x + east.x - side_m) / 2, (south.y + north.y + side_m) / 2, side_m / kCropPx, kCropPx, kCropPx};
  }

  Series AlongSections(const char* measure, const char* label, const char* colour) const {
    Series series = {label, colour};
    for (const json& section : sections_) {
      const json& measures = section["properties"];
      for (const char* end : {"start_time", "end_time"}) {
        series.points.push_back({track_.At(NumberIn(measures, end)).distance_m, NumberIn(measures, measure)});
      }
    }
    return series;
  }

  static constexpr int kCropPx = 400;

  json report_;
  json sections_;
  // Worst first.
  json defects_;
  Track track_;
  Orthophoto ortho_;
  std::span<const v1::Fix> fixes_;
};

}  // namespace

std::string FormatReportPage(const std::filesystem::path& results, std::span<const v1::Fix> fixes) {
  return ReportPage(results, fixes).Format();
}

}  // namespace roadweave::local
