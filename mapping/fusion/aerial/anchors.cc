#include "mapping/fusion/aerial/anchors.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/geometry/transform.h"
#include "mapping/strip/block.h"

namespace roadweave::fusion::aerial {
namespace {

constexpr double kViewLengthM = 4;
// An anchor is moved but not turned, and over 12 m a degree of false heading blurs it by less than a cell.
constexpr double kAnchorLengthM = 12;
// Views are classified as common imagery would show them.
constexpr double kUsualPixelM = 0.25;
// The blur of imagery, as a standard deviation in its own pixels: the lens, the haze and two resamplings.
constexpr double kBlurInPixels = 0.6;
// A drawing reaches no further from its middle, whatever wild pose a dot has.
constexpr double kMaxReachM = 20;

// Pieces in order along the road, as one.
SketchedRoad Joined(std::span<const SketchedRoad> parts) {
  const double middle_m = (parts.front().along_m + parts.back().along_m) / 2;
  const SketchedRoad& middle =
      *std::ranges::min_element(parts, {}, [&](const SketchedRoad& part) { return std::abs(part.along_m - middle_m); });
  SketchedRoad whole{.time = middle.time, .along_m = middle.along_m, .map_from_middle = middle.map_from_middle};
  for (const SketchedRoad& part : parts) {
    whole.dots.insert(whole.dots.end(), part.dots.begin(), part.dots.end());
    whole.marking = {whole.marking.along || part.marking.along, whole.marking.across || part.marking.across};
  }
  return whole;
}

// True length over the chain's.
double ScaleOf(const v1::Strip& sketch, std::span<const Eigen::Isometry3d> map_from_camera) {
  constexpr double kMinTravelM = 0.05;
  double true_m = kMinTravelM;
  double chain_m = kMinTravelM;
  const auto in_chain = [&](int k) { return FromProto(sketch.stations(k).chain_from_camera().translation()); };
  for (int k = 1; k < sketch.stations_size(); ++k) {
    true_m += (map_from_camera[k].translation() - map_from_camera[k - 1].translation()).norm();
    chain_m += (in_chain(k) - in_chain(k - 1)).norm();
  }
  return true_m / chain_m;
}

// The dots of the rows between two stations.
std::vector<SketchedRoad::Dot> DotsBetween(const Eigen::Isometry3d& from, const Eigen::Isometry3d& to, double cell_m,
                                           const cv::Mat1b& brightness, const cv::Mat1b& seen) {
  std::vector<SketchedRoad::Dot> dots;
  for (int column = 0; column < seen.cols; ++column) {
    const Eigen::Vector3d across(0, (seen.cols / 2.0 - column - 0.5) * cell_m, 0);
    const Eigen::Vector2d start = (from * across).head<2>();
    const Eigen::Vector2d step = ((to * across).head<2>() - start) / seen.rows;
    for (int row = 0; row < seen.rows; ++row) {
      if (seen(row, column) == 0) continue;
      dots.push_back({start + (row + 0.5) * step, static_cast<float>(brightness(row, column)),
                      static_cast<float>(cell_m * step.norm() * seen(row, column) / 255)});
    }
  }
  return dots;
}

}  // namespace

SketchedRoad::Drawing SketchedRoad::Draw() const {
  const Eigen::Isometry2d flat = Eigen::Translation2d(map_from_middle.translation().head<2>()) *
                                 Eigen::Rotation2Dd(AnglesOf(map_from_middle.linear()).z());
  const Eigen::Isometry2d middle_from_map = flat.inverse();
  Eigen::AlignedBox2d box(Eigen::Vector2d::Zero());
  for (const Dot& dot : dots) {
    if (const Eigen::Vector2d at = middle_from_map * dot.place; at.norm() < kMaxReachM) box.extend(at);
  }
  const cv::Size size(cvFloor(box.sizes().x() / kCellM) + 2, cvFloor(box.sizes().y() / kCellM) + 2);
  Drawing drawing{flat * Eigen::Translation2d(box.min()), cv::Mat1f::zeros(size), cv::Mat1f::zeros(size)};
  for (const Dot& dot : dots) {
    const Eigen::Vector2d at = middle_from_map * dot.place;
    if (!box.contains(at)) continue;
    const Eigen::Vector2d cell = (at - box.min()) / kCellM;
    for (const int row : {cvFloor(cell.y()), cvFloor(cell.y()) + 1}) {
      for (const int column : {cvFloor(cell.x()), cvFloor(cell.x()) + 1}) {
        const double share =
            (1 - std::abs(cell.x() - column)) * (1 - std::abs(cell.y() - row)) * dot.area_m2 / (kCellM * kCellM);
        drawing.sum(row, column) += share * dot.brightness;
        drawing.share(row, column) += share;
      }
    }
  }
  return drawing;
}

Photo SketchedRoad::Drawing::AsSeenWith(double pixel_m) const {
  const cv::Mat1f seen = cv::min(share, 1.0);
  return {MeanAround(sum / (share + 1e-6), seen, kBlurInPixels * std::max(pixel_m, kCellM)), seen};
}

// One for each pair of neighbouring stations with anything seen between them.
std::vector<SketchedRoad> AnchorFinder::SlicesOf(const v1::Strip& sketch) const {
  const int rows = static_cast<int>(sketch.rows_per_station());
  if (sketch.camera() >= vehicle_from_camera_.size() || sketch.blocks_size() != 1 || sketch.relief_step() != 1 ||
      std::cmp_not_equal(sketch.blocks(0).rows(), (sketch.stations_size() - 1) * rows)) {
    throw InputError("a strip's sketch is damaged: reprocess the drive");
  }
  std::vector<Eigen::Isometry3d> map_from_vehicle;
  std::vector<Eigen::Isometry3d> map_from_camera;
  for (const v1::Station& station : sketch.stations()) {
    map_from_vehicle.push_back(trajectory_.MapFromVehicleAt(station.time()));
    map_from_camera.push_back(map_from_vehicle.back() * vehicle_from_camera_[sketch.camera()]);
  }
  const double scale = ScaleOf(sketch, map_from_camera);
  const auto map_from_station = [&](int k) -> Eigen::Isometry3d {
    Eigen::Isometry3d camera_from_station = FromProto(sketch.stations(k).camera_from_station());
    camera_from_station.translation() *= scale;
    return map_from_camera[k] * camera_from_station;
  };

  const BlockLayers layers = DecodeBlock(sketch, sketch.blocks(0));
  std::vector<SketchedRoad> slices;
  for (int k = 0; k + 1 < sketch.stations_size(); ++k) {
    const cv::Range between(k * rows, (k + 1) * rows);
    const Eigen::Isometry3d from = map_from_station(k);
    const Eigen::Isometry3d to = map_from_station(k + 1);
    SketchedRoad slice{.time = sketch.stations(k).time(),
                       .map_from_middle = Interpolate(from, to, 0.5),
                       .dots = DotsBetween(from, to, scale * sketch.cell_m(), layers.colour.rowRange(between),
                                           layers.weight.rowRange(between))};
    slice.along_m =
        trajectory_.DistanceAt(slice.time) + (map_from_vehicle[k].inverse() * slice.map_from_middle.translation()).x();
    if (!slice.dots.empty() && slice.along_m > shown_until_m_) slices.push_back(std::move(slice));
  }
  return slices;
}

std::vector<SketchedRoad> AnchorFinder::ViewsOf(const v1::Sketches& segment) {
  RequireReadableVersion(segment.version(), "a segment's sketches");
  std::vector<SketchedRoad> slices;
  for (const v1::Strip& sketch : segment.coarse()) std::ranges::move(SlicesOf(sketch), std::back_inserter(slices));
  std::ranges::stable_sort(slices, {}, &SketchedRoad::along_m);
  if (!slices.empty()) shown_until_m_ = slices.back().along_m;

  std::vector<SketchedRoad> views;
  for (auto first = slices.begin(); first != slices.end();) {
    const auto end =
        std::ranges::lower_bound(first, slices.end(), first->along_m + kViewLengthM, {}, &SketchedRoad::along_m);
    SketchedRoad& view = views.emplace_back(Joined({first, end}));
    view.marking = Classify(view.Draw().AsSeenWith(kUsualPixelM));
    first = end;
  }
  return views;
}

std::vector<SketchedRoad> AnchorFinder::AnchorsOf(const v1::Sketches& segment) {
  const std::vector<SketchedRoad> views = ViewsOf(segment);
  const auto is_marked = [](const SketchedRoad& view) { return view.marking.any(); };
  std::vector<SketchedRoad> anchors;
  for (auto first = std::ranges::find_if(views, is_marked); first != views.end();) {
    // A blank view between two marked ones is part of their pattern, as the gap between two dashes is.
    auto end = std::ranges::lower_bound(first, views.end(), first->along_m + kAnchorLengthM - kViewLengthM / 2, {},
                                        &SketchedRoad::along_m);
    while (!is_marked(*(end - 1))) --end;
    anchors.push_back(Joined({first, end}));
    first = std::find_if(end, views.end(), is_marked);
  }
  return anchors;
}

}  // namespace roadweave::fusion::aerial
