#include "drive/frame_order.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>

#include <Eigen/Cholesky>
#include <fmt/core.h>

#include "common/base/median.h"
#include "common/text/natural_order.h"

namespace roadweave::drive {
namespace {

// One camera's frames in the order of their names.
struct Reel {
  explicit Reel(std::span<ListedFrame* const> by_time) : ranks(by_time.size()) {
    std::vector<NaturalKey> keys;
    for (const ListedFrame* frame : by_time) keys.push_back(NaturalKeyOf(frame->file));
    std::iota(ranks.begin(), ranks.end(), 0);
    std::ranges::stable_sort(ranks, {}, [&](int rank) -> const auto& { return keys[rank]; });
    for (const int rank : ranks) frames.push_back(by_time[rank]);
    for (const ListedFrame* frame : by_time) times.push_back(frame->time);
  }

  // Names that are no count, a count that starts again, and a clock that was not yet set are far from this.
  bool IsNearlyInOrder() const {
    constexpr int kMostPlaces = 30;
    constexpr double kMostS = 2;
    const int count = static_cast<int>(ranks.size());
    for (int i = 0; i < count; ++i) {
      if (std::abs(ranks[i] - i) > std::min(kMostPlaces, count / 4) || std::abs(frames[i]->time - times[i]) > kMostS)
        return false;
    }
    return true;
  }

  int Misplaced() const {
    return std::ranges::count_if(ranks, [&](const int& rank) { return rank != &rank - ranks.data(); });
  }

  // Long runs of names are each in order, but their times are woven into one another.
  bool ClockSteppedBack() const {
    int backward = 0;
    int woven = 0;
    for (std::size_t i = 1; i < ranks.size(); ++i) {
      backward += ranks[i] < ranks[i - 1];
      woven += ranks[i] > ranks[i - 1] + 1;
    }
    return 20 * backward < std::ssize(ranks) && woven > 10 * backward && woven < std::ssize(ranks) / 2;
  }

  // One standard deviation of a stamp, but enough to cover one that is far out.
  double JitterS() const {
    constexpr double kSigmasPerMedianBend = 1.4826 / 2.449;
    std::vector<double> bends_s{0};
    double worst_s = 0;
    for (std::size_t i = 1; i + 1 < frames.size(); ++i) {
      bends_s.push_back(std::abs(frames[i - 1]->time - 2 * frames[i]->time + frames[i + 1]->time));
      worst_s = std::max(worst_s, std::abs(frames[i]->time - times[i]));
    }
    return std::max(kSigmasPerMedianBend * Median(std::move(bends_s)), worst_s / 5);
  }

  // Each frame's place in the order of time.
  std::vector<int> ranks;
  std::vector<ListedFrame*> frames;
  // Rising.
  std::vector<double> times;
};

// The time of frame `at` by the widest parabola that fits the times around it. A stop or a pause narrows it.
double EvenTime(std::span<const double> times, int at, double jitter_s) {
  constexpr int kWidestReach = 32;
  for (int reach = kWidestReach; reach >= 2; reach /= 2) {
    const int first = std::max(0, at - reach);
    const int count = std::min<int>(times.size(), at + reach + 1) - first;
    if (count < 3) break;
    const Eigen::ArrayXd steps = Eigen::ArrayXd::LinSpaced(count, first - at, first - at + count - 1);
    const Eigen::VectorXd later_s = Eigen::ArrayXd::Map(&times[first], count) - times[at];
    Eigen::MatrixX3d powers(count, 3);
    powers << Eigen::VectorXd::Ones(count), steps.matrix(), steps.square().matrix();
    const Eigen::Matrix3d normal = powers.transpose().lazyProduct(powers);
    const Eigen::Vector3d parabola = normal.ldlt().solve(powers.transpose().lazyProduct(later_s).eval());
    if ((powers.lazyProduct(parabola) - later_s).cwiseAbs().maxCoeff() <= 4 * jitter_s) return times[at] + parabola[0];
  }
  return times[at];
}

// Cameras that fire together must not be left milliseconds apart, which is centimetres of road.
bool FireTogether(const Reel& a, const Reel& b, double jitter_s) {
  if (a.times.size() != b.times.size()) return false;
  const Eigen::ArrayXd later_s = Eigen::ArrayXd::Map(a.times.data(), std::ssize(a.times)) -
                                 Eigen::ArrayXd::Map(b.times.data(), std::ssize(b.times));
  return later_s.abs().maxCoeff() <= 6 * jitter_s &&
         std::abs(later_s.mean()) <= 6 * jitter_s / std::sqrt(later_s.size());
}

void Retime(std::span<const Reel> reels, double jitter_s) {
  for (const Reel& reel : reels) {
    const Reel& leader =
        *std::ranges::find_if(reels, [&](const Reel& other) { return FireTogether(other, reel, jitter_s); });
    std::vector<double> even(leader.times.size());
    for (int i = 0; i < std::ssize(leader.times); ++i) even[i] = EvenTime(leader.times, i, jitter_s);
    std::ranges::sort(even);
    for (std::size_t i = 0; i < even.size(); ++i) reel.frames[i]->time = even[i];
  }
}

}  // namespace

std::vector<std::string> MendFrameOrder(std::vector<ListedFrame>& frames) {
  std::map<int, std::vector<ListedFrame*>> by_camera;
  for (ListedFrame& frame : frames) by_camera[frame.camera].push_back(&frame);
  std::vector<Reel> reels;
  bool stepped = false;
  int misplaced = 0;
  double jitter_s = 0;
  for (const auto& [camera, by_time] : by_camera) {
    Reel reel(by_time);
    if (!reel.IsNearlyInOrder()) {
      stepped |= reel.ClockSteppedBack();
      continue;
    }
    misplaced += reel.Misplaced();
    jitter_s = std::max(jitter_s, reel.JitterS());
    reels.push_back(std::move(reel));
  }

  std::vector<std::string> warnings;
  if (stepped) {
    warnings.emplace_back(
        "the times step back while the files' numbers go on, so two stretches of road are mixed; check the camera's "
        "clock");
  }
  if (misplaced == 0) return warnings;
  Retime(reels, jitter_s);
  warnings.push_back(fmt::format(
      "the times jitter by about {:.0f} ms, which put {} frames out of the order of their names, so they were evened "
      "out in that order; stamp each frame when it is exposed",
      1000 * jitter_s, misplaced));
  return warnings;
}

}  // namespace roadweave::drive
