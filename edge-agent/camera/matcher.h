#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "edge-agent/camera/camera.h"

namespace roadweave::agent {

// A moment at which a picture is due.
struct Mark {
  double uptime = 0;
  double time = 0;
  double travelled_m = 0;
  int stint = 0;
};

struct Match {
  Mark mark;
  // Empty if the camera missed the mark.
  std::optional<Picture> picture;
  // How long after the mark the picture was taken.
  double delay_s = 0;
};

// Decides which picture belongs to which mark. Each mark comes back once, in order.
//
// A triggered camera ignores a trigger while it is busy, and says nothing, so its pictures are matched by its own
// clock. Of a free-running camera's, each mark gets the nearest, unless the mark before has it already.
class Matcher {
 public:
  // No picture is further than this from its mark.
  static constexpr double kMostDelayS = 0.1;

  explicit Matcher(bool free_running) : free_running_(free_running) {}

  void Expect(const Mark& mark) { marks_.push_back(mark); }
  std::vector<Match> Offer(const Picture& picture);
  // Gives up on the marks before this uptime.
  std::vector<Match> Expire(double uptime);
  // Gives up on all, and lets go of the camera's buffers.
  std::vector<Match> Reset();

 private:
  std::vector<Match> OfferTriggered(const Picture& picture);
  std::vector<Match> OfferFreeRunning(const Picture& picture);

  bool free_running_;
  std::deque<Mark> marks_;
  // A mark's uptime less its picture's stamp, as last seen.
  std::optional<double> clock_offset_s_;
  // The free-running camera's last picture, and the stamp of the last that was given to a mark.
  std::optional<Picture> previous_;
  double taken_stamp_s_ = 0;
};

}  // namespace roadweave::agent
