#pragma once

#include <chrono>
#include <csignal>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <sys/types.h>

namespace roadweave::subprocess {

struct User {
  uid_t uid = 0;
  gid_t gid = 0;
};

// How a child sees Command::lent_folder.
inline constexpr std::string_view kLentFolder = "/proc/self/fd/3";

struct Command {
  std::string name;
  // The program, which is looked for on the PATH unless it has a slash, and then its arguments.
  std::vector<std::string> words;
  std::filesystem::path working_folder = "/";
  // Its standard error is appended here, and its standard output too unless that has a file of its own.
  std::filesystem::path log;
  std::filesystem::path output;
  int stop_signal = SIGTERM;

  // Only root may give one.
  std::optional<User> user;
  // Opened for the child, so that it can use a folder whose parents its user may not enter.
  std::filesystem::path lent_folder;
  // NAME=VALUE, for what it does not simply inherit.
  std::vector<std::string> environment;
};

// A running program. It is stopped with this object, and by the kernel if the thread that started it dies.
class Child {
 public:
  explicit Child(const Command& command);
  ~Child() { Stop(); }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  pid_t pid() const { return pid_; }

  // Its exit status if it ends within `patience`; as in a shell, 128 plus the signal if one killed it.
  std::optional<int> Wait(std::chrono::milliseconds patience = {});

  void AskToStop();
  // Asks, waits, and in the end kills it.
  int Stop();

 private:
  pid_t pid_ = 0;
  int stop_signal_;
  bool asked_to_stop_ = false;
  std::optional<int> status_;
};

// The end of a log, which is where a program says why it died.
std::string LastLineOf(const std::filesystem::path& log);

}  // namespace roadweave::subprocess
