#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "common/daemon/child.h"

namespace roadweave::supervisor {

// Keeps programs running. They come in tiers, each of which relies on those before, and so is stopped before them.
class Supervisor {
 public:
  // Each program's process id is kept in `run_folder`, as NAME.pid.
  Supervisor(std::filesystem::path run_folder, const std::vector<std::vector<subprocess::Command>>& tiers);
  ~Supervisor();

  // Starts everything, and returns true once `is_ready` does, or false if the process is asked to stop first.
  // Throws, with its last words, if a program refuses its settings or keeps dying.
  bool Start(const std::function<bool()>& is_ready);

  // Starts again whatever dies, until the process is asked to stop.
  void KeepRunning();

 private:
  using Clock = std::chrono::steady_clock;

  struct Program {
    subprocess::Command command;
    std::size_t tier = 0;
    std::unique_ptr<subprocess::Child> child;
    // When the child started or, while there is none, when the next one will.
    Clock::time_point start;
    int deaths_in_a_row = 0;
  };

  // Returns the exit status if the program is found to have just died.
  std::optional<int> Tend(Program& program) const;
  std::filesystem::path PidFile(const Program& program) const;

  std::filesystem::path run_folder_;
  std::vector<Program> programs_;
};

}  // namespace roadweave::supervisor
