#include "mapping/fusion/aerial/aerial.h"

#include <cmath>
#include <optional>
#include <utility>

#include "common/geometry/transform.h"
#include "mapping/fusion/aerial/anchors.h"
#include "mapping/fusion/aerial/consensus.h"
#include "mapping/fusion/aerial/correlation.h"

namespace roadweave::fusion::aerial {
namespace {

// On each side. Some 50 m of marked road, which mostly holds something that does not repeat.
constexpr std::size_t kNeighbours = 4;

class Matcher {
 public:
  Matcher(const Mosaic& mosaic, const MapFrame& frame, const Trajectory& trajectory)
      : mosaic_(mosaic), frame_(frame), trajectory_(trajectory) {}

  void Add(SketchedRoad anchor) {
    const SketchedRoad::Drawing drawing = anchor.Draw();
    const std::optional<Mosaic::Cutout> imagery = mosaic_.Read(WindowAround(drawing));
    if (!imagery) {
      ++matches_.uncovered;
      return;
    }
    const cv::Mat1f correlation = Correlate(drawing.AsSeenWith(imagery->pixel_m), imagery->photo);
    const Vector6d variance = trajectory_.VarianceAt(anchor.time);
    recent_.push_back({.along_m = anchor.along_m,
                       .yaw_rad = AnglesOf(anchor.map_from_middle.linear()).z(),
                       .sigma_m = std::sqrt(std::max(variance[kX], variance[kY])),
                       .odds = OddsOf(correlation)});
    waiting_.push_back({std::move(anchor), correlation, imagery->pixel_m});
    if (waiting_.size() > kNeighbours) JudgeOldest();
  }

  Matches Finish() && {
    while (!waiting_.empty()) JudgeOldest();
    return std::move(matches_);
  }

 private:
  struct Candidate {
    SketchedRoad anchor;
    cv::Mat1f correlation;
    double pixel_m = 0;
  };

  Mosaic::Window WindowAround(const SketchedRoad::Drawing& drawing) const {
    const auto place_of = [&](int column, int row) {
      const Eigen::Vector2d cell(column - kSearchCells, row - kSearchCells);
      const Place place = frame_.Locate(drawing.map_from_first_cell * Eigen::Vector2d(kCellM * cell));
      return LatLon{place.lat, place.lon};
    };
    const cv::Size size = drawing.sum.size() + cv::Size(2 * kSearchCells, 2 * kSearchCells);
    return {size, place_of(0, 0), place_of(size.width - 1, 0), place_of(0, size.height - 1)};
  }

  void JudgeOldest() {
    const auto& [anchor, correlation, pixel_m] = waiting_.front();
    const std::size_t index = recent_.size() - waiting_.size();
    const Verdict verdict = Judge(recent_, index);
    const Marking axes{.along = anchor.marking.along && verdict.certain.along,
                       .across = anchor.marking.across && verdict.certain.across};
    if (const std::optional<Shift> shift = MeasurePeak(correlation, verdict.shift, axes, pixel_m)) {
      matches_.placements.push_back(PlacementOf(anchor, recent_[index].yaw_rad, *shift));
    } else {
      matches_.refused_times.push_back(anchor.time);
    }
    waiting_.erase(waiting_.begin());
    if (index == kNeighbours) recent_.erase(recent_.begin());
  }

  Placement PlacementOf(const SketchedRoad& anchor, double yaw_rad, const Shift& shift) const {
    const Eigen::Vector3d middle = anchor.map_from_middle.translation();
    const Place place = frame_.Locate(middle.head<2>() + Eigen::Rotation2Dd(yaw_rad) * shift.metres);
    const Eigen::Matrix2d earth_from_road = Eigen::Rotation2Dd(yaw_rad - place.convergence_rad).toRotationMatrix();
    return {.kind = v1::PriorUse::AERIAL,
            .time = anchor.time,
            .point = trajectory_.MapFromVehicleAt(anchor.time).inverse() * middle,
            .lat = place.lat,
            .lon = place.lon,
            .covariance_m2 = earth_from_road * shift.covariance_m2 * earth_from_road.transpose()};
  }

  const Mosaic& mosaic_;
  const MapFrame& frame_;
  const Trajectory& trajectory_;
  // The last few anchors. The last of them are also in waiting_, until those that follow them are known.
  std::vector<Evidence> recent_;
  std::vector<Candidate> waiting_;
  Matches matches_;
};

}  // namespace

Matches Match(const Mosaic& mosaic, std::span<const v1::Sketches* const> segments, const Recording& recording,
              const Estimate& estimate) {
  const Trajectory trajectory(recording, estimate);
  AnchorFinder finder(trajectory, estimate.vehicle_from_camera);
  Matcher matcher(mosaic, recording.gps.frame, trajectory);
  for (const v1::Sketches* segment : segments) {
    for (SketchedRoad& anchor : finder.AnchorsOf(*segment)) matcher.Add(std::move(anchor));
  }
  return std::move(matcher).Finish();
}

}  // namespace roadweave::fusion::aerial
