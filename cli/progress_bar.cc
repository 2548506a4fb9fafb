#include "cli/progress_bar.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include <fmt/core.h>
#include <unistd.h>

namespace roadweave::cli {
namespace {

constexpr std::string_view kWipeLine = "\r\x1b[K";

std::string FormatDuration(double seconds) {
  if (seconds < 90) return fmt::format("{:.0f} s", std::ceil(seconds));
  const long minutes = std::lround(seconds / 60);
  return minutes < 90 ? fmt::format("{} min", minutes) : fmt::format("{} h {} min", minutes / 60, minutes % 60);
}

}  // namespace

std::string FormatProgress(std::string_view activity, double share, double elapsed_s) {
  constexpr int kWidth = 20;
  share = std::clamp(share, 0.0, 1.0);
  const std::string left = share > 0 ? FormatDuration(elapsed_s * (1 - share) / share) + " left  " : "";
  return fmt::format("[{:.<{}}] {:3.0f}%  {}{}", std::string(static_cast<std::size_t>(share * kWidth), '#'), kWidth,
                     std::floor(100 * share), left, activity);
}

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() { Wipe(); }

void ProgressBar::Wipe() const {
  if (on_terminal_) std::cerr << kWipeLine;
}

void ProgressBar::Show(std::string_view activity, double share) const {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (on_terminal_) std::cerr << kWipeLine << FormatProgress(activity, share, elapsed.count());
}

}  // namespace roadweave::cli
