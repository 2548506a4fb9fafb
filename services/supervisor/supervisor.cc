#include "services/supervisor/supervisor.h"

#include <algorithm>
#include <fstream>
#include <iostream>
#include <utility>

#include "common/base/input_error.h"
#include "common/daemon/stop_signal.h"

namespace roadweave::supervisor {
namespace {

using std::chrono::milliseconds;

constexpr auto kTendPeriod = milliseconds(200);
// The pause before a restart doubles with each death, until the program has lived for a while.
constexpr auto kFirstPause = milliseconds(200);
constexpr int kMostDoublings = 5;
constexpr auto kHealthyLife = std::chrono::seconds(30);
// Enough, with those pauses, to outlast a PostgreSQL that a killed supervisor left shutting down.
constexpr int kMostDeathsAtStart = 6;
constexpr int kRefusedSettings = 2;
constexpr std::uintmax_t kLargestLog = 64 << 20;

// Keeps one older log. The child appends, so it carries on at the start of the emptied file.
void RotateIfLarge(const std::filesystem::path& log) {
  std::error_code error;
  if (std::filesystem::file_size(log, error) < kLargestLog || error) return;
  std::filesystem::copy_file(log, log.string() + ".1", std::filesystem::copy_options::overwrite_existing, error);
  std::filesystem::resize_file(log, 0, error);
}

}  // namespace

Supervisor::Supervisor(std::filesystem::path run_folder, const std::vector<std::vector<subprocess::Command>>& tiers)
    : run_folder_(std::move(run_folder)) {
  for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
    for (const subprocess::Command& command : tiers[tier]) programs_.push_back({.command = command, .tier = tier});
  }
}

Supervisor::~Supervisor() {
  for (; !programs_.empty(); programs_.pop_back()) {
    for (const Program& program : programs_) {
      if (program.child && program.tier == programs_.back().tier) program.child->AskToStop();
    }
    std::error_code ignored;
    std::filesystem::remove(PidFile(programs_.back()), ignored);
  }
}

bool Supervisor::Start(const std::function<bool()>& is_ready) {
  do {
    for (Program& program : programs_) {
      const std::optional<int> status = Tend(program);
      if (status != kRefusedSettings && program.deaths_in_a_row < kMostDeathsAtStart) continue;
      const std::string message =
          fmt::format("{} cannot start; {} ends: {}", program.command.name, program.command.log.string(),
                      subprocess::LastLineOf(program.command.log));
      if (status == kRefusedSettings) throw InputError("{}", message);
      throw std::runtime_error(message);
    }
    if (is_ready()) return true;
  } while (!StopRequested(kTendPeriod));
  return false;
}

void Supervisor::KeepRunning() {
  while (!StopRequested(kTendPeriod)) {
    for (Program& program : programs_) {
      RotateIfLarge(program.command.log);
      if (const std::optional<int> status = Tend(program)) {
        std::cerr << fmt::format("{} ended with status {}, and is being restarted; see {}\n", program.command.name,
                                 *status, program.command.log.string());
      }
    }
  }
}

std::optional<int> Supervisor::Tend(Program& program) const {
  const auto now = Clock::now();
  if (!program.child) {
    if (now < program.start) return std::nullopt;
    program.child = std::make_unique<subprocess::Child>(program.command);
    program.start = now;
    std::ofstream(PidFile(program)) << program.child->pid() << '\n';
  }
  const std::optional<int> status = program.child->Wait();
  if (!status) return std::nullopt;

  program.child.reset();
  if (now - program.start > kHealthyLife) program.deaths_in_a_row = 0;
  program.start = now + kFirstPause * (1 << std::min(program.deaths_in_a_row++, kMostDoublings));
  return status;
}

std::filesystem::path Supervisor::PidFile(const Program& program) const {
  return run_folder_ / (program.command.name + ".pid");
}

}  // namespace roadweave::supervisor
