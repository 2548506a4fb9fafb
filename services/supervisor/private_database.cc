#include "services/supervisor/private_database.h"

#include <unistd.h>

#include "common/base/input_error.h"
#include "services/supervisor/private_stores.h"
#include "store/ping.h"

namespace roadweave::supervisor {

PrivateDatabase::PrivateDatabase(const std::filesystem::path& data) {
  if (!std::filesystem::exists(data)) claim_.emplace(data);
  std::FILE* const folder = std::fopen(data.c_str(), "re");
  if (folder == nullptr) throw InputError("cannot open the data folder {}: check its permissions", data.string());
  open_folder_.reset(folder, std::fclose);
  if (Answers()) return;

  if (!claim_) claim_.emplace(data);
  const subprocess::Command command = PreparePostgres(claim_->path());
  server_.emplace(command);
  while (!Answers()) {
    if (server_->Wait(std::chrono::milliseconds(100))) {
      throw std::runtime_error(fmt::format("the database cannot start; {} ends: {}", command.log.string(),
                                           subprocess::LastLineOf(command.log)));
    }
  }
}

std::string PrivateDatabase::address() const {
  return PostgresAddress(fmt::format("/proc/{}/fd/{}", getpid(), fileno(open_folder_.get())));
}

bool PrivateDatabase::Answers() const {
  try {
    store::Database database(address());
    store::Ping(database);
    return true;
  } catch (const store::Unavailable&) {
    return false;
  }
}

}  // namespace roadweave::supervisor
