#include "mapping/thinning/thinning.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/format_version.h"
#include "mapping/condition/crack_networks.h"
#include "mapping/condition/lane_line.h"
#include "mapping/condition/model/surveyed_defects.h"
#include "mapping/placing/place.h"
#include "mapping/strip/block.h"

namespace roadweave::reconstruction {
namespace {

// Enough sound road to see a defect against, and to mark out its repair.
constexpr double kKeptRoundDefectM = 0.25;

cv::Point2f PointOf(const Eigen::Vector2d& east_north_m) { return cv::Point2d(east_north_m.x(), east_north_m.y()); }

// Where a survey's defects lie, in its lane's plane.
class DefectPlaces {
 public:
  // The survey must outlive it, and have an axis.
  explicit DefectPlaces(const v1::Survey& survey) : lane_(survey.axis()) {
    for (const condition::RimmedDefect& defect : condition::RimmedDefectsOf(survey)) {
      for (int i = 0; i < defect.rim->along_m_size(); ++i) Add(condition::VertexOf(*defect.rim, i));
    }
    // Even sound asphalt has a few short lines between its stones, which are no defects.
    for (const condition::Route& route : condition::Route::Join({&survey, 1})) {
      for (const condition::CrackNetwork& crack : CrackNetworksOf(route, -INFINITY, INFINITY)) {
        for (const condition::LanePoint vertex : crack.vertices) Add(vertex);
      }
    }
  }

  bool AnyNear(const PlacedStrip& placed, const v1::StripBlock& block) const {
    const std::vector<cv::Point2f> outline = OutlineOf(placed, block);
    return !outline.empty() && std::ranges::any_of(points_, [&](cv::Point2f point) {
      return cv::pointPolygonTest(outline, point, true) > -kKeptRoundDefectM;
    });
  }

 private:
  void Add(condition::LanePoint point) {
    points_.push_back(PointOf(lane_.FrameAt(point.along_m).PointAt(point.left_m)));
  }

  std::vector<cv::Point2f> OutlineOf(const PlacedStrip& placed, const v1::StripBlock& block) const {
    const std::size_t rows_per_station = placed.strip->rows_per_station();
    const std::size_t last = (block.first_row() + block.rows() + rows_per_station - 1) / rows_per_station;
    std::vector<cv::Point2f> outline;
    for (std::size_t i = block.first_row() / rows_per_station; i <= last && i < placed.sections.size(); ++i) {
      outline.insert(outline.begin(), PointOf(lane_.plane().Forward(placed.sections[i].left)));
      outline.push_back(PointOf(lane_.plane().Forward(placed.sections[i].right)));
    }
    return outline;
  }

  condition::Lane lane_;
  std::vector<cv::Point2f> points_;
};

}  // namespace

v1::Strips Thin(const v1::Strips& strips, const v1::Poses& poses, const v1::Survey& survey) {
  RequireReadableVersion(survey.version(), "a segment's survey");
  const std::optional<DefectPlaces> defects = survey.has_axis() ? std::optional(DefectPlaces(survey)) : std::nullopt;
  v1::Strips thinned;
  thinned.set_version(strips.version());
  thinned.set_drive_id(strips.drive_id());
  thinned.set_sequence(strips.sequence());
  thinned.set_stage_version(strips.stage_version());
  for (const PlacedStrip& placed : Place(strips, poses)) {
    v1::Strip& strip = *thinned.add_strips() = *placed.strip;
    for (v1::StripBlock& block : *strip.mutable_blocks()) {
      if (!defects || !defects->AnyNear(placed, block)) block = LeanBlock(strip, block);
    }
  }
  return thinned;
}

}  // namespace roadweave::reconstruction
