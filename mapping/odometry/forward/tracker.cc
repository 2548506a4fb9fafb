#include "mapping/odometry/forward/tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/Cholesky>

#include "common/base/median.h"
#include "common/geometry/transform.h"
#include "mapping/odometry/forward/klt.h"
#include "mapping/odometry/forward/plausibility.h"
#include "mapping/odometry/forward/road_structure.h"
#include "mapping/odometry/forward/traffic.h"
#include "mapping/vision/descriptor_matches.h"

namespace roadweave::odometry::forward {
namespace {

// With less parallax, a corner's range is mostly noise.
constexpr double kMinParallaxPx = 2;
constexpr double kFastestMps = 50;
constexpr double kTightestCurvaturePerM = 0.25;

// The share of the corners that a step must confirm to be taken without looking for a better one.
constexpr double kAmpleShare = 0.25;
// The share of the tracked corners that agree in any true step. Chance matches do not reach it.
constexpr double kMinAgreeingShare = 0.35;

// Tells a drive from a standstill, and its sense, when nothing is known of the corners' ranges.
double RoughLength(const HeadingFit& fit) {
  constexpr double kMedianRangeM = 15;
  std::vector<double> lengths_m;
  for (const RayPair& pair : fit.inliers) {
    const Triangle triangle = TriangleOf(pair, fit.heading);
    lengths_m.push_back(kMedianRangeM * triangle.parallax / triangle.current_sine);
  }
  return Median(lengths_m);
}

// Its length is in metres, not merely in step with those before.
bool HasScale(const Link& link) { return link.RoadTellsLength() || (link.logged && link.logged->ShowsMotion()); }

}  // namespace

Tracker::Tracker(const ForwardView& view, const GroundAligner& ground, const Travel& travel, double time, Pyramid first)
    : view_(view),
      ground_(ground),
      travel_(travel),
      pixel_rad_(1 / first[0].lens.fx),
      links_{{.time = time, .step = {.ground_normal = view.up()}}},
      reference_frame_(std::move(first)),
      corners_(SpreadCorners(reference_frame_, view, {})) {}

bool Tracker::Add(double time, const Pyramid& frame) {
  const std::optional<Measurement> found = Find(time, frame);
  if (!found) return false;

  const Step& step = found->link.step;
  speed_mps_ = step.length_m / (time - links_[reference_].time);
  links_.push_back(found->link);
  const bool moved = std::abs(step.length_m) >= kMinBaselineM;
  if (moved) {
    const double turn = view_.up().dot(RotationVectorOf(step.heading.reference_from_current));
    // A sharper turn was the mount's, and will not go on.
    const bool was_driven = std::abs(turn / step.length_m) * speed_mps_ * speed_mps_ < kGripMps2;
    if (was_driven)
      curvature_per_m_ = std::clamp(turn / step.length_m, -kTightestCurvaturePerM, kTightestCurvaturePerM);
  }
  // During a long wait, traffic and the light wear the reference out.
  if (moved || found->inliers.size() < kAmpleShare * corners_.size()) MakeReference(frame, *found);
  return true;
}

// The rear axle follows an arc, and a camera ahead of it swings into the bend.
Step Tracker::WithLength(Step step, double length_m) const {
  const double turn = curvature_per_m_ * length_m;
  const Eigen::Vector3d mount = view_.vehicle_from_camera().translation();
  const Eigen::Vector3d swing(1 - curvature_per_m_ * mount.y(), curvature_per_m_ * mount.x(), 0);
  step.heading = {RotationFromVector(turn * view_.up()), RotationFromVector(turn / 2 * view_.up()) *
                                                             view_.vehicle_from_camera().linear().transpose() *
                                                             swing.normalized()};
  step.length_m = length_m;
  return step;
}

Step Tracker::Predict(double time) const {
  const Link& last = links_.back();
  const double so_far_m = std::ssize(links_) - 1 == reference_ ? 0 : last.step.length_m;
  const std::optional<Distance> logged = travel_.DistanceBetween(last.time, time);
  // The fixes give only the first speed: the step before gives a better one.
  const bool by_log = logged && (!logged->is_rough || (links_.size() == 1 && logged->ShowsMotion()));
  const double since_m = by_log ? std::copysign(logged->length_m, speed_mps_) : speed_mps_ * (time - last.time);
  return WithLength(last.step, so_far_m + since_m);
}

double Tracker::LongestStep(double time) const { return kMinBaselineM + kFastestMps * (time - links_.back().time); }

// Tries ever dearer guesses until one is amply confirmed.
std::optional<Tracker::Measurement> Tracker::Find(double time, const Pyramid& frame) const {
  std::optional<Measurement> best;
  const auto settles = [&](const Step& guess) {
    std::optional<Measurement> found = Measure(time, frame, guess);
    // Patches that were warped for the wrong length are biased, and the near ones lost.
    if (found && std::abs(found->link.step.length_m - guess.length_m) > 0.1 + 0.2 * std::abs(guess.length_m)) {
      std::optional<Measurement> again = Measure(time, frame, found->link.step);
      if (again && again->inliers.size() >= found->inliers.size()) found = std::move(again);
    }
    if (found && (!best || found->inliers.size() > best->inliers.size())) best = std::move(found);
    return best && best->inliers.size() >= kAmpleShare * corners_.size();
  };

  const Step predicted = Predict(time);
  if (settles(predicted)) return best;
  const std::optional<double> length_m = ground_.SearchLength(reference_frame_, frame, predicted, LongestStep(time));
  if ((length_m && settles(WithLength(predicted, *length_m))) || best) return best;
  const std::optional<Step> by_structure = GuessFromStructure(reference_frame_, corners_, frame, predicted, view_);
  if (by_structure && settles(*by_structure)) return best;
  if (const std::optional<Step> guess = GuessFromDescriptors(time, frame, predicted)) settles(*guess);
  return best;
}

std::optional<HeadingFit> Tracker::MeasureHeading(double time, const Pyramid& frame, const Step& guess) const {
  const std::vector<RayPair> pairs = TrackCorners(reference_frame_, corners_, frame, guess, view_);
  const Heading start{guess.heading.reference_from_current, WithLength(guess, guess.length_m).heading.direction};
  const auto convinces = [&](const std::optional<HeadingFit>& fit) {
    return fit && fit->inliers.size() >= kMinAgreeingShare * pairs.size();
  };
  if (const auto logged = travel_.DistanceBetween(links_[reference_].time, time); logged && logged->length_m == 0) {
    std::optional<HeadingFit> still = FitHeading(pairs, start, {.pixel_rad = pixel_rad_, .standing = true});
    if (convinces(still)) return still;
  }
  std::optional<HeadingFit> fit = FitHeading(pairs, start, {.pixel_rad = pixel_rad_});
  if (!convinces(fit)) return std::nullopt;
  if (std::abs(guess.length_m) < kMinBaselineM) return fit;

  const Step step{fit->heading, fit->sense * std::abs(guess.length_m), guess.ground_normal};
  const std::vector<RayPair> scenery = WithoutTraffic(pairs, step, view_.height_m(), pixel_rad_);
  if (scenery.size() == pairs.size()) return fit;
  std::optional<HeadingFit> refit = FitHeading(scenery, start, {.pixel_rad = pixel_rad_});
  return refit ? refit : fit;
}

std::optional<GroundFit> Tracker::MeasureGround(const Pyramid& frame, const Link& link, HeadingFit& fit) const {
  if (link.length_ratio) {
    if (std::optional<GroundFit> ground = ground_.Align(reference_frame_, frame, link.step, fit)) return ground;
  }
  // From a length that is far off, the alignment would settle on a false match.
  const bool has_scale = link.length_ratio && HasScale(links_[reference_]);
  const double reach_m = has_scale ? 0.1 + 0.3 * std::abs(link.step.length_m) : LongestStep(link.time);
  for (const Cue cue : {Cue::kGrain, Cue::kShading}) {
    const std::optional<double> length_m = ground_.SearchLength(reference_frame_, frame, link.step, reach_m, cue);
    if (!length_m) continue;
    const Step start{fit.heading, *length_m, link.step.ground_normal};
    if (std::optional<GroundFit> ground = ground_.Align(reference_frame_, frame, start, fit)) return ground;
  }
  return std::nullopt;
}

std::optional<Tracker::Measurement> Tracker::Measure(double time, const Pyramid& frame, const Step& guess) const {
  std::optional<HeadingFit> fit = MeasureHeading(time, frame, guess);
  if (!fit) return std::nullopt;

  const Link& before = links_[reference_];
  Link link{.time = time, .reference = reference_, .step = {fit->heading, guess.length_m, guess.ground_normal}};
  if (const std::optional<Estimate> length_m = LengthFromCorners(*fit)) {
    link.length_ratio = {length_m->value / before.step.length_m, length_m->sigma / std::abs(before.step.length_m)};
    link.step.length_m = length_m->value;
  } else {
    link.step.length_m =
        std::abs(guess.length_m) < kMinBaselineM ? RoughLength(*fit) : fit->sense * std::abs(guess.length_m);
  }

  link.ground = MeasureGround(frame, link, *fit);
  link.step.heading = fit->heading;
  if (link.RoadTellsLength()) link.step.ground_normal = link.ground->normal;
  if (link.RoadTellsLength() || (link.ground && !link.length_ratio && !travel_.DistanceBetween(before.time, time))) {
    link.step.length_m = link.ground->length_in_heights.value * view_.height_m();
  }
  link.logged = LoggedLength(time, link.step);
  if (!SettleLength(link) || !IsPlausible(link)) return std::nullopt;
  link.sees_road = link.RoadTellsLength() || CornersLieOnRoad(fit->inliers, link.step, view_.height_m());
  link.heading_covariance = fit->information.llt().solve(Matrix5d::Identity());
  return Measurement{link, std::move(fit->inliers)};
}

// Takes the log's length where the road tells none. False if the pictures contradict a measured speed.
bool Tracker::SettleLength(Link& link) const {
  if (!link.logged || !link.logged->ShowsMotion()) return true;
  const Link& before = links_[reference_];
  const bool is_seen = link.RoadTellsLength() || (link.length_ratio && HasScale(before));
  // Fixes may jump, so they are judged over the whole chain.
  if (is_seen && !AgreesWithLog(link, before.time)) return link.logged->is_rough;
  if (!link.RoadTellsLength()) link.step.length_m = link.logged->length_m;
  return true;
}

bool Tracker::IsPlausible(const Link& link) const {
  const double duration_s = link.time - links_[reference_].time;
  const bool speeds_known = HasScale(link) && HasScale(links_.back());
  return IsDrivable(link.step, view_) &&
         (!speeds_known || MayFollow(link.step.length_m / duration_s, speed_mps_, duration_s));
}

std::optional<Step> Tracker::GuessFromDescriptors(double time, const Pyramid& frame, const Step& predicted) const {
  constexpr int kLevel = 1;
  const Picture& current = frame[kLevel];
  std::vector<RayPair> pairs;
  for (const Match& match : MatchDescriptors(reference_frame_[kLevel].pixels, current.pixels)) {
    const RayPair pair{current.lens.RayOf(match.previous).normalized(), current.lens.RayOf(match.current).normalized()};
    if (view_.Sees(pair.reference) && view_.Sees(pair.current)) pairs.push_back(pair);
  }
  const std::optional<HeadingFit> fit = FitHeading(pairs, predicted.heading, {.pixel_rad = 1 / current.lens.fx});
  if (!fit) return std::nullopt;
  Step guess{fit->heading, fit->sense * std::abs(predicted.length_m), predicted.ground_normal};
  guess.length_m = ground_.SearchLength(reference_frame_, frame, guess, LongestStep(time)).value_or(guess.length_m);
  return guess;
}

// The length at which the corners keep the ranges that the step before gave them.
std::optional<Estimate> Tracker::LengthFromCorners(const HeadingFit& fit) const {
  constexpr std::size_t kMinCorners = 10;
  std::vector<double> lengths_m;
  for (const RayPair& pair : fit.inliers) {
    const Corner& corner = corners_[pair.corner];
    if (!corner.inverse_range_per_m || corner.parallax < kMinParallaxPx * pixel_rad_) continue;
    const Triangle triangle = TriangleOf(pair, fit.heading);
    lengths_m.push_back(triangle.parallax / (*corner.inverse_range_per_m * triangle.current_sine));
  }
  if (lengths_m.size() < kMinCorners) return std::nullopt;
  const double median_m = Median(lengths_m);
  for (double& length_m : lengths_m) length_m = std::abs(length_m - median_m);
  // The standard error of a median, from the median deviation.
  return Estimate{median_m, 1.86 * Median(lengths_m) / std::sqrt(lengths_m.size())};
}

std::optional<Distance> Tracker::LoggedLength(double time, const Step& step) const {
  std::optional<Distance> distance = travel_.DistanceBetween(links_[reference_].time, time);
  // Fixes cannot tell a crawl from a standstill.
  if (!distance || (distance->is_rough && !distance->ShowsMotion())) return std::nullopt;
  // The log has no sign, and follows the rear axle, about which the camera also swings.
  const double sense = std::copysign(1, step.length_m);
  const Eigen::Matrix3d& turn = step.heading.reference_from_current;
  const Eigen::Vector3d mount =
      view_.vehicle_from_camera().linear().transpose() * view_.vehicle_from_camera().translation();
  const Eigen::Vector3d chord = (view_.forward() + turn * view_.forward()) / 2;
  const Eigen::Vector3d travel = sense * distance->length_m * chord.normalized() + turn * mount - mount;
  if (distance->length_m > 0) distance->length_m = sense * travel.norm();
  return distance;
}

void Tracker::MakeReference(const Pyramid& frame, const Measurement& measurement) {
  const Step& step = measurement.link.step;
  std::vector<Corner> tracked;
  for (const RayPair& pair : measurement.inliers) {
    Corner& corner = tracked.emplace_back(pair.current);
    if (std::abs(step.length_m) < kMinBaselineM) continue;
    const Triangle triangle = TriangleOf(pair, step.heading);
    corner.inverse_range_per_m = std::max(triangle.parallax / (step.length_m * triangle.reference_sine), 0.0);
    corner.parallax = step.length_m > 0 ? triangle.parallax : -triangle.parallax;
  }
  reference_ = static_cast<int>(links_.size()) - 1;
  reference_frame_ = frame;
  corners_ = SpreadCorners(frame, view_, tracked);
}

}  // namespace roadweave::odometry::forward
