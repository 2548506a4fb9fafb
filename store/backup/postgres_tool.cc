#include "store/backup/postgres_tool.h"

#include <cstdio>
#include <fstream>
#include <iomanip>
#include <memory>
#include <sstream>

#include <libpq-fe.h>
#include <unistd.h>

#include "common/base/input_error.h"
#include "common/daemon/child.h"

namespace roadweave::backups {
namespace {

void AddDatabase(const std::string& address, subprocess::Command& command) {
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(PQconninfoParse(address.c_str(), nullptr),
                                                                             PQconninfoFree);
  if (!options) throw InputError("--database is neither a connection string nor a URI");
  std::ostringstream rest;
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (option->val == nullptr) continue;
    if (std::string_view(option->keyword) == "password") {
      command.environment.push_back(fmt::format("PGPASSWORD={}", option->val));
    } else {
      rest << option->keyword << '=' << std::quoted(option->val, '\'') << ' ';
    }
  }
  command.words.insert(command.words.end(), {"--no-password", "--dbname=" + rest.str()});
}

}  // namespace

void RunPostgresTool(std::vector<std::string> words, const std::string& address) {
  const std::shared_ptr<std::FILE> log(std::tmpfile(), [](std::FILE* file) { return file ? std::fclose(file) : 0; });
  if (!log) throw std::system_error(errno, std::generic_category(), "cannot make a temporary file");
  subprocess::Command command = {.name = words.front(),
                                 .words = std::move(words),
                                 .working_folder = ".",
                                 .log = fmt::format("/proc/{}/fd/{}", getpid(), fileno(log.get()))};
  AddDatabase(address, command);

  subprocess::Child tool(command);
  while (!tool.Wait(std::chrono::hours(1))) {
  }
  if (tool.Wait() == 0) return;
  std::string complaint;
  std::getline(std::ifstream(command.log), complaint);
  throw std::runtime_error(fmt::format("{} failed: {}", command.name, complaint));
}

}  // namespace roadweave::backups
