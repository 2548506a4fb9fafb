#include "common/daemon/child.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <thread>

#include <fcntl.h>
#include <grp.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace roadweave::subprocess {
namespace {

// PostgreSQL writes a checkpoint as it stops.
constexpr auto kTimeToStop = std::chrono::seconds(30);
constexpr auto kWaitStep = std::chrono::milliseconds(10);
constexpr int kLentDescriptor = 3;
constexpr int kCannotStart = 127;

bool OpenAs(int descriptor, const char* path, int flags) {
  const int opened = open(path, flags, 0600);
  return opened == descriptor || (opened >= 0 && dup2(opened, descriptor) >= 0);
}

bool BecomeUser(const User& user) {
  return setgroups(0, nullptr) == 0 && setgid(user.gid) == 0 && setuid(user.uid) == 0;
}

std::vector<char*> PointersTo(const std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size() + 1);
  // exec changes none of them.
  for (const std::string& text : texts) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> EnvironmentOf(const Command& command) {
  std::vector<std::string> environment = command.environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view inherited = *entry;
    const auto replaces = [&](const std::string& own) {
      return inherited.starts_with(own.substr(0, own.find('=') + 1));
    };
    if (std::ranges::none_of(command.environment, replaces)) environment.emplace_back(inherited);
  }
  return environment;
}

// Runs between fork and exec, where nothing may allocate or lock.
[[noreturn]] void Become(const Command& command, char* const* words, char* const* variables, pid_t parent,
                         const std::string& excuse) {
  constexpr int kAppend = O_WRONLY | O_CREAT | O_APPEND;
  std::signal(SIGTERM, SIG_DFL);
  std::signal(SIGINT, SIG_DFL);
  const bool lends = !command.lent_folder.empty();
  // In a group of its own, a Ctrl-C reaches only the parent, which then stops its children in order.
  const bool prepared =
      setpgid(0, 0) == 0 && OpenAs(STDIN_FILENO, "/dev/null", O_RDONLY) &&
      OpenAs(STDERR_FILENO, command.log.c_str(), kAppend) &&
      OpenAs(STDOUT_FILENO, (command.output.empty() ? command.log : command.output).c_str(), kAppend) &&
      (!lends ||
       (close(kLentDescriptor), OpenAs(kLentDescriptor, command.lent_folder.c_str(), O_RDONLY | O_DIRECTORY))) &&
      chdir(command.working_folder.c_str()) == 0 && (!command.user || BecomeUser(*command.user)) &&
      prctl(PR_SET_PDEATHSIG, command.stop_signal) == 0 && getppid() == parent;
  closefrom(lends ? kLentDescriptor + 1 : kLentDescriptor);
  if (prepared) execvpe(words[0], words, variables);
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, excuse.data(), excuse.size());
  _exit(kCannotStart);
}

}  // namespace

Child::Child(const Command& command) : stop_signal_(command.stop_signal) {
  const std::vector<std::string> environment = EnvironmentOf(command);
  const std::vector<char*> variables = PointersTo(environment);
  const std::vector<char*> words = PointersTo(command.words);
  const std::string excuse = "cannot run " + command.words.front() + ": is it installed?\n";

  const pid_t parent = getpid();
  pid_ = fork();
  if (pid_ < 0) throw std::system_error(errno, std::generic_category(), "cannot start " + command.name);
  if (pid_ == 0) Become(command, words.data(), variables.data(), parent, excuse);
}

std::optional<int> Child::Wait(std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!status_) {
    if (int status = 0; waitpid(pid_, &status, WNOHANG) != 0) {
      status_ = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    } else if (std::chrono::steady_clock::now() < deadline) {
      std::this_thread::sleep_for(kWaitStep);
    } else {
      break;
    }
  }
  return status_;
}

void Child::AskToStop() {
  if (!status_ && !asked_to_stop_) kill(pid_, stop_signal_);
  asked_to_stop_ = true;
}

int Child::Stop() {
  AskToStop();
  while (!Wait(kTimeToStop)) kill(pid_, SIGKILL);
  return *status_;
}

std::string LastLineOf(const std::filesystem::path& log) {
  constexpr std::streamoff kTail = 4096;
  std::ifstream in(log, std::ios::ate);
  in.seekg(std::max<std::streamoff>(0, in.tellg() - kTail));
  std::string last;
  for (std::string line; std::getline(in, line);) {
    if (!line.empty()) last = line;
  }
  return last;
}

}  // namespace roadweave::subprocess
