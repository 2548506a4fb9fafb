#pragma once

#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace roadweave {

// The user's input or usage is at fault, so trying again cannot help: a command exits with status 2 and a job is not
// retried. The message is one line that names the file, line or setting, what is wrong, and what to do.
class InputError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)) {}
};

}  // namespace roadweave
