#pragma once

#include <cstdio>
#include <string_view>

#include <fmt/core.h>
#include <unistd.h>

namespace roadweave::cli {

// One line of a terminal that says what is going on, and is wiped at the end. A file or a pipe gets nothing.
class StatusLine {
 public:
  StatusLine() = default;
  ~StatusLine() {
    if (is_terminal_) std::fputs(kWipe, stderr);
  }
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;

  void Show(std::string_view text) const {
    if (is_terminal_) fmt::print(stderr, "{}{}", kWipe, text);
  }

 private:
  static constexpr const char* kWipe = "\r\x1b[K";
  bool is_terminal_ = isatty(STDERR_FILENO) == 1;
};

}  // namespace roadweave::cli
