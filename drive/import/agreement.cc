#include "drive/import/agreement.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"

namespace roadweave::importing {
namespace {

// Overlapping chords share their noise, so only about one in this many counts.
constexpr double kChordsPerWitness = 3;

// Fits track = ratio * camera.
class Proportion {
 public:
  void Add(double camera, double track) {
    ++count_;
    camera_squares_ += camera * camera;
    products_ += camera * track;
    track_sum_ += track;
    track_squares_ += track * track;
  }

  bool is_known() const { return count_ >= 8 && camera_squares_ > 0; }
  // Outside these it is some other drive.
  double ratio() const { return std::clamp(products_ / camera_squares_, 0.4, 2.5); }
  // Nothing is trusted below its least noise, lest a perfect fit to nothing count.
  double Variance(double least_noise) const {
    return (track_squares_ - 2 * ratio() * products_ + ratio() * ratio() * camera_squares_) / count_ +
           least_noise * least_noise;
  }
  double RatioSigma(double least_noise, double values_per_witness) const {
    return std::sqrt(values_per_witness * Variance(least_noise) / camera_squares_);
  }

  double Evidence(double least_noise) const {
    if (!is_known()) return 0;
    const double spread = track_squares_ / count_ - std::pow(track_sum_ / count_, 2) + least_noise * least_noise;
    return std::max(0.0, count_ / kChordsPerWitness / 2 * std::log(spread / Variance(least_noise)));
  }

 private:
  double count_ = 0;
  double camera_squares_ = 0;
  double products_ = 0;
  double track_sum_ = 0;
  double track_squares_ = 0;
};

}  // namespace

MotionComparer::MotionComparer(std::span<const Stride> strides, const drive::Path& path, double antenna_ahead_m)
    : path_(path), antenna_ahead_m_(antenna_ahead_m) {
  // What is unknown is carried on at its last rate, which serves over a moment.
  double turn_rps = 0;
  double speed_mps = 0;
  const auto advance = [&](double until_s, bool has_turn, bool has_length) {
    const Sums last = sums_.back();
    const double step_s = until_s - last.elapsed_s;
    sums_.push_back({until_s, last.heading_rad + turn_rps * step_s,
                     last.heading_rad_s + (last.heading_rad + turn_rps * step_s / 2) * step_s,
                     last.travelled_m + speed_mps * step_s, last.blind_s + (has_turn ? 0 : step_s),
                     last.unmeasured_s + (has_length ? 0 : step_s)});
  };
  for (const Stride& stride : strides) {
    if (sums_.empty()) sums_.push_back({.elapsed_s = stride.from_s});
    if (stride.from_s > sums_.back().elapsed_s) advance(stride.from_s, false, false);
    turn_rps = stride.turn_rad / (stride.to_s - stride.from_s);
    if (stride.length_m) speed_mps = *stride.length_m / (stride.to_s - stride.from_s);
    advance(stride.to_s, true, stride.length_m.has_value());
  }
}

std::optional<MotionComparer::Sums> MotionComparer::SumsAt(double elapsed_s) const {
  const auto next = std::ranges::upper_bound(sums_, elapsed_s, {}, &Sums::elapsed_s);
  if (next == sums_.begin() || next == sums_.end()) return std::nullopt;
  const Sums& last = next[-1];
  const auto between = [&, share = (elapsed_s - last.elapsed_s) / (next->elapsed_s - last.elapsed_s)](
                           double Sums::* member) { return std::lerp(last.*member, (*next).*member, share); };
  return Sums{elapsed_s,
              between(&Sums::heading_rad),
              between(&Sums::heading_rad_s),
              between(&Sums::travelled_m),
              between(&Sums::blind_s),
              between(&Sums::unmeasured_s)};
}

Agreement MotionComparer::At(double start_time) const {
  constexpr double kLongestChordS = 6;
  constexpr double kMostUnknownShare = 0.25;
  // Turns are taken between chords this many apart: far enough to be large, near enough for the camera not to drift.
  constexpr std::size_t kChordsPerTurn = 5;
  constexpr double kLeastTurnNoiseRad = Radians(0.3);
  constexpr double kLeastSpeedNoiseMps = 0.2;
  struct Bearing {
    double blind_s, camera_rad, track_rad;
  };
  if (sums_.empty()) return {};

  Proportion turns;
  Proportion speeds;
  std::vector<std::optional<Bearing>> bearings;
  const std::vector<drive::Chord>& chords = path_.chords();
  for (auto chord = std::ranges::lower_bound(chords, start_time + sums_.front().elapsed_s, {}, &drive::Chord::from);
       chord != chords.end() && chord->to < start_time + sums_.back().elapsed_s; ++chord) {
    std::optional<Bearing>& bearing = bearings.emplace_back();
    const double span_s = chord->to - chord->from;
    const std::optional<Sums> from = SumsAt(chord->from - start_time);
    const std::optional<Sums> to = SumsAt(chord->to - start_time);
    if (!from || !to || span_s > kLongestChordS) continue;
    if (to->unmeasured_s - from->unmeasured_s < kMostUnknownShare * span_s) {
      speeds.Add((to->travelled_m - from->travelled_m) / span_s, chord->length_m / span_s);
    }
    if (chord->length_m < drive::kShortestTellingChordM) continue;
    bearing = Bearing{from->blind_s,
                      (to->heading_rad_s - from->heading_rad_s) / span_s +
                          antenna_ahead_m_ * (to->heading_rad - from->heading_rad) / chord->length_m,
                      chord->direction_rad};
    const std::optional<Bearing> earlier =
        bearings.size() > kChordsPerTurn ? bearings.rbegin()[kChordsPerTurn] : std::nullopt;
    if (!earlier || to->blind_s - earlier->blind_s > kMostUnknownShare * span_s) continue;
    const double turn_rad = bearing->camera_rad - earlier->camera_rad;
    turns.Add(turn_rad, turn_rad + WrapAngle(bearing->track_rad - earlier->track_rad - turn_rad));
  }
  Agreement agreement{.evidence = turns.Evidence(kLeastTurnNoiseRad) + speeds.Evidence(kLeastSpeedNoiseMps)};
  if (turns.is_known()) {
    agreement.turn_ratio = turns.ratio();
    // Turns that share any of their chords share their error.
    agreement.turn_ratio_sigma = turns.RatioSigma(kLeastTurnNoiseRad, kChordsPerTurn + 2);
  }
  return agreement;
}

Peak MotionComparer::FindStart(double earliest, double latest) const {
  constexpr double kCoarseStepS = 0.25;
  constexpr double kFineStepS = 0.01;
  // Every time further than a second from the best must be three sigmas worse.
  constexpr double kNearS = 1;
  constexpr double kMargin = 4.5;
  struct Trial {
    double time, evidence;
  };
  const auto scan = [&](double from, double to, double step_s) {
    std::vector<Trial> trials;
    for (int i = 0; from + i * step_s <= to; ++i) trials.push_back({from + i * step_s, At(from + i * step_s).evidence});
    return trials;
  };
  const std::vector<Trial> coarse = scan(earliest, latest, kCoarseStepS);
  if (coarse.empty()) return {};
  const Trial best = std::ranges::max(coarse, {}, &Trial::evidence);
  const auto is_rival = [&](const Trial& trial) {
    return std::abs(trial.time - best.time) > kNearS && trial.evidence > best.evidence - kMargin;
  };
  if (best.evidence < kLeastEvidence || std::ranges::any_of(coarse, is_rival)) return {.evidence = best.evidence};

  // The mean by likelihood, since the evidence steps wherever a chord enters or leaves the footage.
  double weights = 0;
  double shifts_s = 0;
  for (const Trial& trial : scan(best.time - kNearS, best.time + kNearS, kFineStepS)) {
    const double weight = std::exp(std::min(trial.evidence - best.evidence, 500.0));
    weights += weight;
    shifts_s += weight * (trial.time - best.time);
  }
  return {best.time + shifts_s / weights, best.evidence};
}

}  // namespace roadweave::importing
