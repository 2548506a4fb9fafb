#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace roadweave::sim {

// A smooth function through evenly spaced samples, of which there are at least four: a Catmull-Rom spline.
// It holds its end values beyond them.
template <typename Value>
class Curve {
 public:
  Curve() = default;
  Curve(double first, double step, std::vector<Value> samples)
      : first_(first), per_step_(1 / step), samples_(std::move(samples)) {}

  Value operator()(double at) const {
    const int count = static_cast<int>(samples_.size());
    const double place = std::clamp((at - first_) * per_step_, 1.0, count - 2.0);
    const int i = std::min(static_cast<int>(place), count - 3);
    const double t = place - i;
    const double u = 1 - t;
    return samples_[i - 1] * (-0.5 * t * u * u) + samples_[i] * (1 + t * t * (1.5 * t - 2.5)) +
           samples_[i + 1] * (1 + u * u * (1.5 * u - 2.5)) + samples_[i + 2] * (-0.5 * u * t * t);
  }

 private:
  double first_ = 0;
  double per_step_ = 1;
  std::vector<Value> samples_;
};

}  // namespace roadweave::sim
