#include "mapping/condition/poor_spans.h"

#include <algorithm>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "mapping/condition/hollow.h"

namespace roadweave::condition {
namespace {

// Asphalt's grain is about a tenth of its brightness, so below this it is lost in the steps and noise of eight bits.
constexpr double kDarkestLevel = 20;
// Above this, the lighter half of the grain is clipped.
constexpr double kBrightestLevel = 235;
// A longer smear wipes out the stones, and with them the finer cracks.
constexpr double kLongestBlurM = 0.01;
// Paint is often too white to match.
constexpr int kWhiteLevel = 180;

}  // namespace

void PoorSpans::Add(v1::QualityReason reason, double from_m, double to_m) {
  v1::Survey::PoorSpan& span = spans_.emplace_back();
  span.set_reason(reason);
  span.set_from_m(static_cast<float>(std::min(from_m, to_m)));
  span.set_to_m(static_cast<float>(std::max(from_m, to_m)));
}

void PoorSpans::AddFrames(const reconstruction::PlacedStrip& placed, const Lane& lane) {
  const auto along_m = [&](int station) {
    const reconstruction::Section& section = placed.sections[station];
    const LocalPlane& plane = lane.plane();
    return lane.PointOf(plane.Reverse((plane.Forward(section.left) + plane.Forward(section.right)) / 2)).along_m;
  };
  for (int i = 0; i + 1 < placed.strip->stations_size(); ++i) {
    const v1::Station& station = placed.strip->stations(i);
    const auto add = [&](v1::QualityReason reason) { Add(reason, along_m(i), along_m(i + 1)); };
    if (placed.strip->laid()) add(v1::UNTRACKED);
    if (station.has_brightness() && station.brightness() < kDarkestLevel) add(v1::DARK);
    if (station.brightness() > kBrightestLevel) add(v1::GLARE);
    if (placed.IsFine() && station.blur_m() > kLongestBlurM) add(v1::BLURRED);
  }
}

void PoorSpans::AddHeights(const Sheet& sheet, const cv::Mat1b& trusted) {
  constexpr double kStepM = 0.25;
  constexpr double kUncertainShare = 0.4;
  // The bars of a crossing leave road between them.
  constexpr double kGlareShare = 0.85;
  // Few frames see the ends of any survey.
  constexpr double kEndM = 2;
  const cv::Rect seen = cv::boundingRect(sheet.seen);
  const cv::Mat1b well_seen = sheet.weight >= kWellSeenWeight;
  const cv::Mat1b filled_in = sheet.seen & ~trusted;
  const cv::Mat1b white = filled_in & (sheet.grey >= kWhiteLevel);
  const int step = sheet.grid.CellsIn(kStepM);
  for (int row = seen.y; row + step <= seen.br().y; row += step) {
    const auto count = [&](const cv::Mat1b& mask) { return cv::countNonZero(mask.rowRange(row, row + step)); };
    const auto add = [&](v1::QualityReason reason) {
      Add(reason, row * sheet.grid.cell_m, (row + step) * sheet.grid.cell_m);
    };
    if (count(white) > kGlareShare * count(sheet.seen)) {
      add(v1::GLARE);
    } else if (2 * count(well_seen) < count(sheet.seen)) {
      if (std::min(row - seen.y, seen.br().y - row) > sheet.grid.CellsIn(kEndM)) add(v1::GAPS);
    } else if (count(filled_in) - count(white) > kUncertainShare * count(sheet.seen)) {
      add(v1::UNCERTAIN_HEIGHTS);
    }
  }
}

std::vector<v1::Survey::PoorSpan> PoorSpans::Merged() const {
  std::vector<v1::Survey::PoorSpan> sorted = spans_;
  std::ranges::sort(sorted, {}, [](const auto& span) { return std::pair(span.reason(), span.from_m()); });
  std::vector<v1::Survey::PoorSpan> merged;
  for (const v1::Survey::PoorSpan& span : sorted) {
    if (merged.empty() || merged.back().reason() != span.reason() || merged.back().to_m() < span.from_m()) {
      merged.push_back(span);
    }
    merged.back().set_to_m(std::max(merged.back().to_m(), span.to_m()));
  }
  return merged;
}

std::vector<LanePoint> BlindPatchesOf(const Sheet& sheet) {
  constexpr double kNarrowestM = 1.5 * kSmallestDiameterM;
  constexpr double kPaintedShare = 0.7;
  cv::Mat1b wide;
  cv::morphologyEx(BlankCells(sheet) & (sheet.weight >= kWellSeenWeight), wide, cv::MORPH_OPEN,
                   cv::Mat1b::ones(cv::Size(1, 1) * sheet.grid.OddCellsIn(kNarrowestM)));
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(wide, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<LanePoint> middles;
  for (const std::vector<cv::Point>& outline : outlines) {
    const cv::Rect box = cv::boundingRect(outline);
    if (cv::mean(sheet.grey(box) >= kWhiteLevel, wide(box))[0] >= 255 * kPaintedShare) continue;
    middles.push_back(sheet.grid.PointOf((box.tl() + box.br()) / 2));
  }
  return middles;
}

}  // namespace roadweave::condition
