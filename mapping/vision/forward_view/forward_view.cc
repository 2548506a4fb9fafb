#include "mapping/vision/forward_view/forward_view.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/camera/mount.h"
#include "drive/odometer.h"
#include "mapping/vision/forward_view/bonnet.h"

namespace roadweave {
namespace {

constexpr double kMaskWidthPx = 400;
// Further away, the road is seen too flatly to be of use.
constexpr double kMaxRangeInHeights = 12;

double DistortedRadius(const Lens& lens, double radius) {
  const double r2 = radius * radius;
  return radius * (1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3)));
}

// The ideal radius just past the picture's corners, or that at which the distortion folds back if it is less.
double FieldRadius(const Lens& lens, const v1::Camera& camera) {
  constexpr double kStep = 0.01;
  constexpr double kWidest = 10;
  const double corner = 1.05 * std::hypot(std::max(lens.cx, camera.width() - lens.cx) / lens.fx,
                                          std::max(lens.cy, camera.height() - lens.cy) / lens.fy);
  double radius = kStep;
  while (radius < kWidest && DistortedRadius(lens, radius) < corner &&
         DistortedRadius(lens, radius + kStep) > DistortedRadius(lens, radius)) {
    radius += kStep;
  }
  return radius;
}

// Frames spread over the distance driven, or over the time where the speed is unknown.
std::vector<int> SpreadFrames(const CameraFrames& frames) {
  constexpr int kWanted = 14;
  constexpr double kMinSpacingM = 0.2;
  constexpr double kGuessedSpeedMps = 10;
  const Odometer odometer(frames.log());
  std::vector<double> travelled_m(frames.size(), 0);
  for (int frame = 1; frame < frames.size(); ++frame) {
    const double start = frames.time(frame - 1);
    const double end = frames.time(frame);
    travelled_m[frame] =
        travelled_m[frame - 1] + odometer.DistanceBetween(start, end).value_or(kGuessedSpeedMps * (end - start));
  }
  std::vector<int> chosen;
  for (int frame = 0; frame < frames.size(); ++frame) {
    if (chosen.empty() || (travelled_m[frame] >= travelled_m.back() * chosen.size() / kWanted &&
                           travelled_m[frame] >= travelled_m[chosen.back()] + kMinSpacingM)) {
      chosen.push_back(frame);
    }
  }
  return chosen;
}

// At a standstill the road stays put as well as the bonnet does. Traffic may change much of the picture even then.
bool ShowSamePlace(const cv::Mat1b& first, const cv::Mat1b& second, const cv::Mat1b& road) {
  constexpr int kNoiseLevels = 2;
  constexpr double kMinChangedShare = 0.15;
  cv::Mat1b difference;
  cv::absdiff(first, second, difference);
  return cv::countNonZero((difference > kNoiseLevels) & road) < kMinChangedShare * cv::countNonZero(road);
}

}  // namespace

int ReductionFor(double size, double limit) {
  int reduction = 1;
  while (reduction < 8 && size > limit * reduction) reduction *= 2;
  return reduction;
}

v1::Lens LensWhenHung(v1::Lens lens, WayUp way_up) {
  if (way_up == WayUp::kAsStated) return lens;
  lens.set_fx(-lens.fx());
  lens.set_fy(-lens.fy());
  lens.set_p1(-lens.p1());
  lens.set_p2(-lens.p2());
  return lens;
}

WayUp WayUpOf(const v1::Lens& hung_lens) { return hung_lens.fx() < 0 ? WayUp::kInverted : WayUp::kAsStated; }

ForwardView::ForwardView(const CameraFrames& frames, WayUp way_up)
    : way_up_(way_up),
      lens_(FromProto(frames.camera().lens())),
      field_radius_(static_cast<float>(FieldRadius(lens_, frames.camera()))),
      vehicle_from_camera_(VehicleFromCamera(frames.camera())) {
  const int reduction = ReductionFor(frames.camera().width(), kMaskWidthPx);
  const auto reduced = [&](int size) { return std::max((size + reduction - 1) / reduction, 2); };
  clear_ =
      PictureOf(cv::Mat1b(reduced(frames.camera().height()), reduced(frames.camera().width()), uchar{0}), reduction);

  const Lens& lens = clear_.lens;
  const double rim = 0.98 * DistortedRadius(lens, field_radius_);
  for (int row = 1; row + 1 < clear_.pixels.rows; ++row) {
    for (int column = 1; column + 1 < clear_.pixels.cols; ++column) {
      const Eigen::Vector2d distorted((column - lens.cx) / lens.fx, (row - lens.cy) / lens.fy);
      if (distorted.squaredNorm() < rim * rim) clear_.pixels(row, column) = 255;
    }
  }
  HideBonnet(frames, reduction);
  nearest_road_ = FindNearestRoad();
}

Picture ForwardView::PictureOf(const cv::Mat1b& pixels, int reduction) const {
  Lens lens = lens_.Reduced(reduction);
  if (way_up_ == WayUp::kAsStated) return {pixels, lens, field_radius_};
  cv::Mat1b turned;
  cv::rotate(pixels, turned, cv::ROTATE_180);
  lens.cx = pixels.cols - 1 - lens.cx;
  lens.cy = pixels.rows - 1 - lens.cy;
  lens.p1 = -lens.p1;
  lens.p2 = -lens.p2;
  return {turned, lens, field_radius_};
}

bool ForwardView::FacesAlongRoad() const {
  constexpr double kMaxTangent = 0.4;
  const Eigen::Vector3d axis = vehicle_from_camera_.linear().col(2);
  return std::abs(axis.y()) < kMaxTangent * std::abs(axis.x());
}

bool ForwardView::Sees(const Eigen::Vector3d& ray) const {
  if (!(ray.head<2>().norm() < field_radius_ * ray.z())) return false;
  const Eigen::Vector2d pixel = clear_.lens.Project(ray);
  const cv::Point nearest(cvRound(pixel.x()), cvRound(pixel.y()));
  return cv::Rect({}, clear_.pixels.size()).contains(nearest) && clear_.pixels(nearest) != 0;
}

cv::Mat2f ForwardView::RoadFlow() const {
  cv::Mat2f flow(clear_.pixels.size(), cv::Vec2f());
  for (int row = 0; row < flow.rows; ++row) {
    for (int column = 0; column < flow.cols; ++column) {
      if (clear_.pixels(row, column) == 0) continue;
      const Eigen::Vector3d ray = clear_.lens.RayOf({column, row});
      if (-up().dot(ray) * kMaxRangeInHeights < ray.norm()) continue;
      const Eigen::Vector2d ideal_flow = forward().z() * ray.head<2>() - forward().head<2>();
      const Eigen::Vector2f along = (clear_.lens.PixelJacobian(ray.head<2>()) * ideal_flow).normalized().cast<float>();
      flow(row, column) = {along.x(), along.y()};
    }
  }
  return flow;
}

void ForwardView::HideBonnet(const CameraFrames& frames, int reduction) {
  cv::Mat2f flow = RoadFlow();
  cv::Mat1b road;
  cv::inRange(flow, cv::Scalar(), cv::Scalar(), road);
  road = ~road;

  std::vector<cv::Mat1b> greys;
  for (const int frame : SpreadFrames(frames)) {
    const cv::Mat1b recorded = frames.Decode(frame, {.as_grey = true, .reduction = reduction});
    if (recorded.size() != flow.size()) continue;
    const cv::Mat1b grey = PictureOf(recorded, reduction).pixels;
    if (greys.empty() || !ShowSamePlace(greys.back(), grey, road)) greys.push_back(grey);
  }

  const bool upside_down = up().y() > 0;
  if (upside_down) {
    for (cv::Mat1b& grey : greys) cv::rotate(grey, grey, cv::ROTATE_180);
    cv::rotate(flow, flow, cv::ROTATE_180);
  }
  cv::Mat1b bonnet = FindBonnet(greys, flow);
  if (upside_down) cv::rotate(bonnet, bonnet, cv::ROTATE_180);
  clear_.pixels.setTo(0, bonnet);
}

std::optional<Eigen::Vector3d> ForwardView::FindNearestRoad() const {
  constexpr int kSteps = 400;
  const Eigen::Vector2d facing = vehicle_from_camera_.linear().col(2).head<2>().normalized();
  const Eigen::Isometry3d camera_from_vehicle = vehicle_from_camera_.inverse();
  for (int step = 0; step < kSteps && height_m() > 0; ++step) {
    Eigen::Vector3d road = Eigen::Vector3d::Zero();
    road.head<2>() =
        vehicle_from_camera_.translation().head<2>() + facing * kMaxRangeInHeights * height_m() * step / kSteps;
    if (Sees(camera_from_vehicle * road)) return road;
  }
  return std::nullopt;
}

}  // namespace roadweave
