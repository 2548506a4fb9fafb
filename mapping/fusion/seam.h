#pragma once

#include <cstdint>
#include <optional>

#include "mapping/fusion/solution.h"

namespace roadweave::fusion {

// Two windows' solutions differ by decimetres where they meet. So both also solve the segments around their boundary,
// get the same answer to the last bit, and fade from their own solution into that one.
class Seam {
 public:
  enum class Side { kStart, kEnd };

  // Empty if there is nothing to join: a segment next to the boundary is missing, or none near it has a fix.
  static std::optional<Seam> At(Side side, Motions motions, const Window& window, const Priors& priors,
                                const Options& options);

  const Solution& solution() const { return solution_; }

  // How much the seam's solution counts in a segment: 1 in the one next to the boundary, falling to 0 further in. It
  // goes by the distance along `own`, the window's trajectory, so that a standing vehicle does not creep.
  double WeightAt(std::uint32_t sequence, double time, const Trajectory& own) const;

 private:
  Seam(Solution solution, SequenceRange range, double near_time, std::optional<double> far_time);

  Solution solution_;
  SequenceRange range_;
  // Where the fade begins and ends. It has no end if the window has no segment beyond it.
  double near_time_;
  std::optional<double> far_time_;
};

}  // namespace roadweave::fusion
