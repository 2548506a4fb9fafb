#include "mapping/fusion/crosscheck/testimony.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/median.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// GPS time is 18 s ahead of UTC.
constexpr int kLongestLagSteps = static_cast<int>(30 / kTestimonyStepS);
constexpr double kSigmasPerMedian = 1.4826;
// Of a receiver's speed or of whole kilometres an hour, and of the distance between two fixes a second apart.
constexpr double kSpeedNoiseMps = 0.15;
constexpr double kPositionStepNoiseMps = 1;

// Takes velocities in order of time.
class VelocitySeries {
 public:
  void Append(double time, const Eigen::Vector2d& velocity_mps) {
    // Slower, a course is mostly noise.
    constexpr double kLeastCourseMps = 4;
    speed_mps.Append(time, velocity_mps.norm());
    if (velocity_mps.norm() < kLeastCourseMps) return;
    const double course_rad = std::atan2(velocity_mps.y(), velocity_mps.x());
    if (time - last_time_ < kLongestStepS) {
      turn_radps.Append(std::midpoint(last_time_, time),
                        WrapAngle(course_rad - last_course_rad_) / (time - last_time_));
    }
    last_time_ = time;
    last_course_rad_ = course_rad;
  }

  static constexpr double kLongestStepS = 2.5;
  Series speed_mps;
  Series turn_radps;

 private:
  double last_time_ = -HUGE_VAL;
  double last_course_rad_ = 0;
};

struct Misfit {
  double mean = HUGE_VAL;
  double seconds = 0;
};

// A robust measure of how two testimonies differ when the second is read `lag` steps later, whatever its speed's unit.
Misfit MisfitAt(const Testimony& a, const Testimony& b, int lag) {
  constexpr double kSpeedMisfitMps = 2 * kSpeedNoiseMps;
  constexpr double kTurnNoiseRadps = 0.02;
  const Eigen::Index count = a.speed_mps.size() - std::abs(lag);
  if (count <= 0) return {};
  const auto of_a = [&](const Eigen::ArrayXd& values) { return values.segment(std::max(0, -lag), count); };
  const auto of_b = [&](const Eigen::ArrayXd& values) { return values.segment(std::max(0, lag), count); };
  const Eigen::ArrayX<bool> shared = (of_a(a.speed_mps) + of_b(b.speed_mps)).isFinite();
  const double unit = shared.select(of_a(a.speed_mps), 0).sum() / shared.select(of_b(b.speed_mps), 0).sum();
  if (!std::isfinite(unit)) return {};
  const auto mean_of = [](const Eigen::ArrayXd& sigmas) {
    return sigmas.isFinite().select(sigmas.square().log1p(), 0).sum() / std::max<double>(1, sigmas.isFinite().count());
  };
  return {mean_of((of_a(a.speed_mps) - unit * of_b(b.speed_mps)) / kSpeedMisfitMps) +
              mean_of((of_a(a.turn_radps) - of_b(b.turn_radps)) / kTurnNoiseRadps),
          shared.count() * kTestimonyStepS};
}

}  // namespace

Witnesses::Witnesses(const Recording& recording) : recording_(recording) {
  for (const double time : recording.times) {
    const bool after_pause = times_.empty() || time - times_.back() > 2 * kLongestLagSteps * kTestimonyStepS;
    if (after_pause) times_.push_back(time);
    while (times_.back() + kTestimonyStepS <= time) times_.push_back(times_.back() + kTestimonyStepS);
  }
}

Testimony Witnesses::Sample(const Series& speed_mps, const Series& turn_radps, double speed_noise_mps) const {
  const auto means = [&](const Series& series) -> Eigen::ArrayXd {
    return Eigen::ArrayXd::Map(times_.data(), std::ssize(times_)).unaryExpr([&](double time) {
      return series.Integral(time - kTestimonyStepS, time + kTestimonyStepS).value_or(NAN) / (2 * kTestimonyStepS);
    });
  };
  return {means(speed_mps).abs(), means(turn_radps), speed_noise_mps};
}

Testimony Witnesses::Camera(std::size_t camera) const {
  const Eigen::Vector3d up = recording_.cameras[camera].vehicle_from_camera.linear().row(2);
  Series speed_mps;
  Series turn_radps;
  // Several steps at once, since a single one's time may be out by much of its length. They may be of several chains.
  struct Steps {
    double duration_s = 0;
    double advance_m = 0;
    double turn_rad = 0;
  };
  Steps steps;
  double until = -HUGE_VAL;
  for (const Chain& chain : recording_.chains) {
    if (chain.camera != camera) continue;
    if (chain.start_time() > until + kTestimonyStepS) steps = {};
    until = std::max(until, chain.start_time());
    for (const Chain::Keyframe& keyframe : chain.keyframes) {
      if (keyframe.time <= until) continue;
      steps.duration_s += keyframe.time - std::exchange(until, keyframe.time);
      steps.advance_m += chain.expected_scale * keyframe.advance_m;
      steps.turn_rad += up.dot(RotationVectorOf(keyframe.previous_from_current.linear()));
      if (steps.duration_s < kTestimonyStepS) continue;
      speed_mps.Append(until - steps.duration_s / 2, steps.advance_m / steps.duration_s);
      turn_radps.Append(until - steps.duration_s / 2, steps.turn_rad / steps.duration_s);
      steps = {};
    }
  }
  return Sample(speed_mps, turn_radps, 0);
}

std::optional<Testimony> Witnesses::BestCamera() const {
  std::optional<Testimony> best;
  for (std::size_t camera = 0; camera < recording_.cameras.size(); ++camera) {
    Testimony testimony = Camera(camera);
    if (testimony.speed_mps.isFinite().count() > (best ? best->speed_mps.isFinite().count() : 0))
      best = std::move(testimony);
  }
  return best;
}

Testimony Witnesses::Vehicle() const { return Sample(recording_.speed_mps, recording_.yaw_rate_radps, kSpeedNoiseMps); }

Testimony Witnesses::GpsPositions() const {
  constexpr double kShortestStepS = 0.9;
  VelocitySeries series;
  const Fix* last = &recording_.gps.fixes.front();
  for (const Fix& fix : recording_.gps.fixes) {
    const double step_s = fix.time - last->time;
    if (step_s < kShortestStepS) continue;
    if (step_s < VelocitySeries::kLongestStepS)
      series.Append(fix.time - step_s / 2, (fix.position - last->position) / step_s);
    last = &fix;
  }
  return Sample(series.speed_mps, series.turn_radps, kPositionStepNoiseMps);
}

Testimony Witnesses::GpsVelocities() const {
  VelocitySeries series;
  Series speed_mps;
  for (const Fix& fix : recording_.gps.fixes) {
    if (fix.speed_mps) speed_mps.Append(fix.time, *fix.speed_mps);
    if (fix.velocity_mps) series.Append(fix.time, *fix.velocity_mps);
  }
  return Sample(speed_mps, series.turn_radps, kSpeedNoiseMps);
}

bool Witnesses::GpsGivesVelocities() const {
  const std::vector<Fix>& fixes = recording_.gps.fixes;
  return 2 * std::ranges::count_if(fixes, [](const Fix& fix) { return fix.speed_mps.has_value(); }) > std::ssize(fixes);
}

Testimony Witnesses::Gps() const { return GpsGivesVelocities() ? GpsVelocities() : GpsPositions(); }

bool Finding::Contradicts(double expected, double tolerance) const {
  constexpr double kSigmas = 4;
  return std::abs(value - expected) > std::max(tolerance, kSigmas * sigma);
}

std::optional<Finding> SpeedRatio(const Testimony& reference, const Testimony& other) {
  constexpr double kLeastMps = 2;
  // Sensors lag one another by about this much, which tells while the speed changes.
  constexpr double kUsualLagS = 0.25;
  std::vector<double> ratios;
  std::vector<double> speeds_mps;
  for (Eigen::Index i = 0; i < reference.speed_mps.size(); ++i) {
    if (std::isnan(reference.speed_mps[i] + other.speed_mps[i]) || reference.speed_mps[i] < kLeastMps) continue;
    ratios.push_back(other.speed_mps[i] / reference.speed_mps[i]);
    speeds_mps.push_back(reference.speed_mps[i]);
  }
  const double seconds = ratios.size() * kTestimonyStepS;
  if (ratios.empty()) return std::nullopt;
  const double ratio = std::max(Median(ratios), 1e-3);
  for (double& each : ratios) each = std::abs(each / ratio - 1);
  const double distance_m = std::accumulate(speeds_mps.begin(), speeds_mps.end(), 0.0) * kTestimonyStepS;
  const double noise = std::hypot(reference.speed_noise_mps, other.speed_noise_mps) * seconds / distance_m;
  const double scatter = kSigmasPerMedian * Median(std::move(ratios));
  // Noise adds its square to a speed from positions, which no number of them averages out.
  const double share =
      std::hypot(std::max(1.5 * scatter / std::sqrt(seconds), noise / std::sqrt(std::max(1.0, seconds))),
                 scatter * scatter, kUsualLagS * (speeds_mps.back() - speeds_mps.front()) / distance_m);
  return Finding{1 / ratio, share / ratio};
}

std::optional<double> LagS(const Testimony& reference, const Testimony& other) {
  // In the units of the misfit, for the whole of the time that is compared.
  constexpr double kLeastGain = 10;
  const Misfit unshifted = MisfitAt(reference, other, 0);
  if (!std::isfinite(unshifted.mean)) return std::nullopt;
  Misfit best = unshifted;
  int best_lag = 0;
  for (int lag = -kLongestLagSteps; lag <= kLongestLagSteps; ++lag) {
    const Misfit misfit = MisfitAt(reference, other, lag);
    if (misfit.seconds < unshifted.seconds / 2 || misfit.mean >= best.mean) continue;
    best = misfit;
    best_lag = lag;
  }
  if (best.mean > unshifted.mean / 2 || (unshifted.mean - best.mean) * best.seconds < kLeastGain) return std::nullopt;
  return best_lag * kTestimonyStepS;
}

Slope FitSlope(const Eigen::ArrayXd& y, const Eigen::ArrayXd& x, const Eigen::ArrayXd& nuisance) {
  const Eigen::ArrayX<bool> known = (x + y + nuisance).isFinite();
  if (!known.any()) return {};
  const Eigen::VectorXd unit = known.select(nuisance, 0).matrix().normalized();
  const auto rest_of = [&](const Eigen::ArrayXd& values) -> Eigen::VectorXd {
    const Eigen::VectorXd all = known.select(values, 0) / std::sqrt(known.count());
    return all - unit.dot(all) * unit;
  };
  const Eigen::VectorXd x_rest = rest_of(x);
  const Eigen::VectorXd y_rest = rest_of(y);
  const double value = x_rest.isZero() ? 0 : x_rest.dot(y_rest) / x_rest.squaredNorm();
  return {value, known.count() * kTestimonyStepS, x_rest.norm(), y_rest.norm(), (y_rest - value * x_rest).norm()};
}

}  // namespace roadweave::fusion
