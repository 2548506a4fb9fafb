#include "edge-agent/camera/matcher.h"

#include <algorithm>
#include <cmath>

namespace roadweave::agent {

std::vector<Match> Matcher::Offer(const Picture& picture) {
  return free_running_ ? OfferFreeRunning(picture) : OfferTriggered(picture);
}

std::vector<Match> Matcher::OfferTriggered(const Picture& picture) {
  if (marks_.empty()) return {};
  const double uptime = clock_offset_s_ ? picture.stamp_s + *clock_offset_s_ : marks_.front().uptime;
  const Mark mark = std::ranges::min(marks_, {}, [&](const Mark& due) { return std::abs(due.uptime - uptime); });
  clock_offset_s_ = mark.uptime - picture.stamp_s;
  std::vector<Match> matches = Expire(mark.uptime);
  matches.push_back({mark, picture});
  marks_.pop_front();
  return matches;
}

std::vector<Match> Matcher::OfferFreeRunning(const Picture& picture) {
  std::vector<Match> matches;
  for (; !marks_.empty() && marks_.front().uptime <= picture.stamp_s; marks_.pop_front()) {
    const Mark& mark = marks_.front();
    const bool earlier = previous_ && mark.uptime - previous_->stamp_s < picture.stamp_s - mark.uptime;
    const Picture& nearest = earlier ? *previous_ : picture;
    const double delay_s = nearest.stamp_s - mark.uptime;
    if (nearest.stamp_s > taken_stamp_s_ && std::abs(delay_s) <= kMostDelayS) {
      taken_stamp_s_ = nearest.stamp_s;
      matches.push_back({mark, nearest, delay_s});
    } else {
      matches.push_back({mark});
    }
  }
  previous_ = picture;
  return matches;
}

std::vector<Match> Matcher::Expire(double uptime) {
  std::vector<Match> missed;
  for (; !marks_.empty() && marks_.front().uptime < uptime; marks_.pop_front()) missed.push_back({marks_.front()});
  return missed;
}

std::vector<Match> Matcher::Reset() {
  previous_.reset();
  clock_offset_s_.reset();
  return Expire(HUGE_VAL);
}

}  // namespace roadweave::agent
