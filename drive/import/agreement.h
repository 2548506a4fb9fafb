#pragma once

#include <optional>
#include <span>
#include <vector>

#include "drive/import/egomotion.h"
#include "drive/path.h"

namespace roadweave::importing {

// How well the camera's turns and speeds follow the track's, if the footage started at a given time.
struct Agreement {
  // The log of how much likelier the track is with the camera's motion than without it.
  double evidence = 0;
  // The track's turns over the camera's. Its sigma is infinite on a straight road.
  double turn_ratio = 1;
  double turn_ratio_sigma = HUGE_VAL;
};

// Of very many times that are tried, some agree a little by chance.
inline constexpr double kLeastEvidence = 10;

struct Peak {
  // Empty if no time stands out, as on a straight, steady drive.
  std::optional<double> start_time;
  double evidence = 0;
};

class MotionComparer {
 public:
  // The path must outlive it. `antenna_ahead_m` is from the rear axle: in a turn the antenna heads into it.
  MotionComparer(std::span<const Stride> strides, const drive::Path& path, double antenna_ahead_m);

  Agreement At(double start_time) const;

  // The start time in a range at which they agree best.
  Peak FindStart(double earliest, double latest) const;

 private:
  // Integrals from the start of the footage, by which any mean is a difference.
  struct Sums {
    double elapsed_s = 0;
    double heading_rad = 0;
    double heading_rad_s = 0;
    double travelled_m = 0;
    // The time for which turn and length are unknown.
    double blind_s = 0;
    double unmeasured_s = 0;
  };
  std::optional<Sums> SumsAt(double elapsed_s) const;

  const drive::Path& path_;
  double antenna_ahead_m_;
  std::vector<Sums> sums_;
};

}  // namespace roadweave::importing
