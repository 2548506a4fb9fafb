#include "mapping/condition/survey.h"

#include <algorithm>
#include <functional>
#include <ranges>
#include <utility>

#include <opencv2/imgproc.hpp>
#include <tbb/parallel_for.h>

#include "common/base/format_version.h"
#include "mapping/condition/axis.h"
#include "mapping/condition/cracks.h"
#include "mapping/condition/lane_cracks.h"
#include "mapping/condition/lane_line.h"
#include "mapping/condition/markings.h"
#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/model/surveyed_defects.h"
#include "mapping/condition/poor_spans.h"
#include "mapping/condition/potholes.h"
#include "mapping/findings/stage_version.h"

namespace roadweave::condition {
namespace {

using Strips = std::vector<const reconstruction::PlacedStrip*>;

constexpr int kCrackCellsPerCell = 5;
constexpr double kFineCellM = kCrackCellsPerCell * kCrackCellM;
constexpr double kCoarseCellM = 0.025;
// How far the road that a camera maps may lie before or behind the rear axle.
constexpr double kFineReachM = 6;
constexpr double kCoarseReachM = 15;
// The picture is searched in pieces that fit the processor's cache. The rim lets a crack be followed past a piece.
constexpr double kPieceM = 3;
constexpr double kPieceRimM = 0.2;

using CrackLines = std::vector<v1::Survey::CrackLine>;

CrackLines CrackPartsWhere(const CrackLines& cracks, const std::function<bool(LanePoint)>& keep) {
  CrackLines parts;
  for (const v1::Survey::CrackLine& crack : cracks) {
    for (v1::LaneLine& part : PartsWhere(crack.line(), keep)) {
      *parts.emplace_back().mutable_line() = std::move(part);
      parts.back().set_width_mm(crack.width_mm());
    }
  }
  return parts;
}

// Joins a piece of the lane, copies it into the whole with its picture reduced, and returns the cracks on it.
LaneCracks SurveyPiece(const StripJoiner& joiner, cv::Range rows, const Sheet& whole) {
  const int rim = whole.grid.CellsIn(kPieceRimM);
  const Sheet piece = joiner.Join(whole.grid.Rows({rows.start - rim, rows.end + rim}), kCrackCellsPerCell);
  if (cv::countNonZero(piece.seen) == 0) return {};
  const cv::Range own(rim, rim + rows.size());
  piece.heights_m.rowRange(own).copyTo(whole.heights_m.rowRange(rows));
  piece.seen.rowRange(own).copyTo(whole.seen.rowRange(rows));
  piece.weight.rowRange(own).copyTo(whole.weight.rowRange(rows));
  piece.measured.rowRange(own).copyTo(whole.measured.rowRange(rows));
  cv::resize(piece.grey.rowRange(own.start * kCrackCellsPerCell, own.end * kCrackCellsPerCell),
             whole.grey.rowRange(rows), {whole.grey.cols, rows.size()}, 0, 0, cv::INTER_AREA);

  const auto is_own = [&](LanePoint point) {
    const int row = whole.grid.CellOf(point).y;
    return rows.start <= row && row < rows.end;
  };
  LaneCracks cracks = FindLaneCracks(piece);
  cracks.open = CrackPartsWhere(cracks.open, is_own);
  cracks.flat = CrackPartsWhere(cracks.flat, is_own);
  return cracks;
}

// Whether a place lies in one of some defects, or on its wall.
bool IsWithinARim(LanePoint point, const std::vector<RimmedDefect>& defects) {
  constexpr double kWallM = 0.05;
  return std::ranges::any_of(defects, [&](const RimmedDefect& defect) {
    std::vector<cv::Point2f> rim(defect.rim->along_m_size());
    for (int i = 0; i < std::ssize(rim); ++i) rim[i] = {defect.rim->along_m(i), defect.rim->left_m(i)};
    return cv::pointPolygonTest(rim, cv::Point2d(point.along_m, point.left_m), true) > -kWallM;
  });
}

// A pothole's wall is a dark, crooked line too, and so is the pattern on a cover.
void AddCracks(const CrackLines& cracks, v1::Survey& survey) {
  const std::vector<RimmedDefect> rimmed = RimmedDefectsOf(survey);
  const auto is_clear = [&](LanePoint point) { return !IsWithinARim(point, rimmed); };
  for (v1::Survey::CrackLine& part : CrackPartsWhere(cracks, is_clear)) *survey.add_cracks() = std::move(part);
}

// A tree's shade thins out toward its edge, so the pieces beside a dappled one count as dappled too.
void AddCracksOfPieces(const std::vector<LaneCracks>& pieces, PoorSpans& poor, v1::Survey& survey) {
  const auto is_dappled = [&](int piece) { return piece >= 0 && piece < std::ssize(pieces) && pieces[piece].dappled; };
  for (int piece = 0; piece < std::ssize(pieces); ++piece) {
    AddCracks(pieces[piece].open, survey);
    if (is_dappled(piece - 1) || is_dappled(piece) || is_dappled(piece + 1)) {
      poor.Add(v1::DAPPLED, piece * kPieceM, (piece + 1) * kPieceM);
    } else {
      AddCracks(pieces[piece].flat, survey);
    }
  }
}

// Where no bank showed round a blind patch, a pothole may have been missed.
void AddBlindPatches(const Sheet& sheet, const v1::Survey& survey, PoorSpans& poor) {
  // Enough to make its section poor, wherever in that it lies.
  constexpr double kReachM = 1.1;
  const std::vector<RimmedDefect> rimmed = RimmedDefectsOf(survey);
  for (const LanePoint middle : BlindPatchesOf(sheet)) {
    if (IsWithinARim(middle, rimmed)) continue;
    poor.Add(v1::UNCERTAIN_HEIGHTS, middle.along_m - kReachM, middle.along_m + kReachM);
  }
}

// Water in a pothole, or a worn lid, is as light as paint.
void AddMarkings(const Sheet& sheet, v1::Survey& survey) {
  const std::vector<RimmedDefect> rimmed = RimmedDefectsOf(survey);
  for (v1::Survey::Paint& marking : FindMarkings(sheet)) {
    const v1::LaneLine& outline = marking.rings(0);
    const auto is_clear = [&](int vertex) { return !IsWithinARim(VertexOf(outline, vertex), rimmed); };
    if (std::ranges::any_of(std::views::iota(0, outline.along_m_size()), is_clear))
      *survey.add_markings() = std::move(marking);
  }
}

// Keeps the heights in cells `reduction` times as large, and says how far along the lane they reach.
void AddHeights(const Sheet& sheet, const cv::Mat1b& trusted, double base_m, int reduction, v1::Survey& survey) {
  cv::Mat1f heights_m(sheet.grid.size, NAN);
  sheet.heights_m.copyTo(heights_m, trusted);
  cv::resize(heights_m, heights_m, sheet.grid.size / reduction, 0, 0, cv::INTER_AREA);
  v1::LaneHeights& heights = *survey.mutable_heights();
  heights.set_cell_m(sheet.grid.cell_m * reduction);
  heights.set_left_edge_m(sheet.grid.left_edge_m);
  heights.set_columns(heights_m.cols);
  heights.set_base_m(base_m);
  *heights.mutable_heights() = EncodeHeights({heights_m[0], heights_m.total()});

  const cv::Rect seen = cv::boundingRect(sheet.seen);
  if (seen.empty()) return;
  survey.set_seen_from_m(seen.y * sheet.grid.cell_m);
  survey.set_seen_to_m(seen.br().y * sheet.grid.cell_m);
}

// A small patch of filled-in heights, such as a pothole's wall or a painted line, is close enough to what is around it.
cv::Mat1b TrustedCells(const Sheet& sheet) {
  constexpr double kWidestFillM = 0.2;
  const int side = sheet.grid.OddCellsIn(kWidestFillM);
  cv::Mat1b trusted;
  cv::morphologyEx(sheet.measured, trusted, cv::MORPH_CLOSE, cv::Mat1b::ones(side, side), {-1, -1}, 1,
                   cv::BORDER_CONSTANT, 0);
  return (trusted | sheet.measured) & sheet.seen;
}

// Returns the whole lane, for its markings.
Sheet SurveyFinely(const Strips& strips, const Lane& lane, PoorSpans& poor, v1::Survey& survey) {
  const StripJoiner joiner(lane, strips);
  Sheet whole(joiner.GridOf(kFineCellM));
  const int rows = whole.grid.size.height;
  const int piece_rows = whole.grid.CellsIn(kPieceM);
  std::vector<LaneCracks> cracks((rows + piece_rows - 1) / piece_rows);
  tbb::parallel_for(0, static_cast<int>(cracks.size()), [&](int piece) {
    cracks[piece] = SurveyPiece(joiner, {piece * piece_rows, std::min((piece + 1) * piece_rows, rows)}, whole);
  });

  survey.set_fine(true);
  AddPotholesAndCovers(whole, lane, survey);
  AddCracksOfPieces(cracks, poor, survey);
  const cv::Mat1b trusted = TrustedCells(whole);
  poor.AddHeights(whole, trusted);
  AddBlindPatches(whole, survey, poor);
  AddHeights(whole, trusted, joiner.base_m(), 2, survey);
  return whole;
}

Sheet SurveyCoarsely(const Strips& strips, const Lane& lane, v1::Survey& survey) {
  const StripJoiner joiner(lane, strips);
  Sheet whole = joiner.Join(joiner.GridOf(kCoarseCellM), 1);
  if (!survey.fine()) AddHeights(whole, whole.seen, joiner.base_m(), 4, survey);
  return whole;
}

double MeanMountAheadM(const Strips& strips, const v1::Poses& poses) {
  double sum_m = 0;
  for (const reconstruction::PlacedStrip* placed : strips) {
    sum_m += poses.vehicle_from_camera(static_cast<int>(placed->strip->camera())).translation().x();
  }
  return GearOf(poses) * sum_m / strips.size();
}

}  // namespace

v1::Survey SurveySegment(std::span<const reconstruction::PlacedStrip> strips, const v1::Poses& poses) {
  v1::Survey survey;
  survey.set_version(kFormatVersion);
  survey.set_stage_version(kSurveyStage.version);
  survey.set_sequence(poses.sequence());
  Strips fine;
  Strips coarse;
  for (const reconstruction::PlacedStrip& strip : strips) (strip.IsFine() ? fine : coarse).push_back(&strip);
  std::optional<v1::LaneAxis> axis = AxisOf(poses, coarse.empty() ? kFineReachM : kCoarseReachM);
  if (!axis || poses.vehicle_from_camera().empty()) return survey;

  *survey.mutable_axis() = *std::move(axis);
  const Lane lane(survey.axis());
  survey.set_seen_from_m(lane.driven_from_m());
  survey.set_seen_to_m(lane.driven_to_m());
  if (strips.empty()) return survey;

  const Strips& measuring = fine.empty() ? coarse : fine;
  survey.set_cameras_ahead_m(MeanMountAheadM(measuring, poses));
  PoorSpans poor;
  for (const reconstruction::PlacedStrip* placed : measuring) poor.AddFrames(*placed, lane);
  std::optional<Sheet> widest;
  if (!fine.empty()) widest = SurveyFinely(fine, lane, poor, survey);
  if (!coarse.empty()) widest = SurveyCoarsely(coarse, lane, survey);
  AddMarkings(*widest, survey);
  for (v1::Survey::PoorSpan& span : poor.Merged()) *survey.add_poor_spans() = std::move(span);
  return survey;
}

}  // namespace roadweave::condition
