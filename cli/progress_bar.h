#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace roadweave::cli {

// Such as "[######..............]  30%  2 min left  Tracking".
std::string FormatProgress(std::string_view activity, double share, double elapsed_s);

// One line on standard error, redrawn in place and wiped at the end. Silent unless that is a terminal.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(std::string_view activity, double share) const;
  // Makes way for other output, until the next Show.
  void Wipe() const;

 private:
  bool on_terminal_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace roadweave::cli
