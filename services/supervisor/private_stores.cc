#include "services/supervisor/private_stores.h"

#include <array>
#include <fstream>

#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/input_error.h"

namespace roadweave::supervisor {
namespace {

namespace fs = std::filesystem;

constexpr auto kTimeToMakeCluster = std::chrono::minutes(10);

// Debian keeps each version's programs off the PATH. A cluster needs the version that made it.
fs::path PostgresPrograms(const fs::path& cluster) {
  const fs::path versions = "/usr/lib/postgresql";
  if (std::string version; std::ifstream(cluster / "PG_VERSION") >> version) {
    return fs::exists(versions / version / "bin/postgres") ? versions / version / "bin" : "";
  }
  fs::path newest;
  std::error_code none_installed;
  for (const auto& entry : fs::directory_iterator(versions, none_installed)) {
    if (fs::exists(entry.path() / "bin/postgres")) newest = std::max(newest, entry.path() / "bin");
  }
  return newest;
}

subprocess::User UnprivilegedUser() {
  for (const char* name : {"postgres", "nobody"}) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> texts{};
    getpwnam_r(name, &entry, texts.data(), texts.size(), &found);
    if (found != nullptr) return {entry.pw_uid, entry.pw_gid};
  }
  throw InputError("PostgreSQL will not run as root, and there is no user postgres or nobody: run as another user");
}

// Makes the folder private to whoever will run PostgreSQL, and returns that user unless it is this one.
std::optional<subprocess::User> ClaimFolder(const fs::path& folder) {
  fs::create_directories(folder);
  fs::permissions(folder, fs::perms::owner_all);
  if (geteuid() != 0) return std::nullopt;

  struct stat status{};
  if (stat(folder.c_str(), &status) == 0 && status.st_uid != 0) return subprocess::User{status.st_uid, status.st_gid};
  const subprocess::User user = UnprivilegedUser();
  // A data folder that root has copied, or restored from a backup, is all root's.
  bool given = chown(folder.c_str(), user.uid, user.gid) == 0;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    given = given && lchown(entry.path().c_str(), user.uid, user.gid) == 0;
  }
  if (!given) throw InputError("cannot give {} to PostgreSQL's user: choose a local disk for --data", folder.string());
  return user;
}

// Under another name until it is whole, so that an interrupted first start leaves nothing in the way.
void MakeCluster(subprocess::Command command, const fs::path& programs) {
  fs::remove_all(command.lent_folder / "unfinished");
  command.words = {programs / "initdb",    fmt::format("--pgdata={}/unfinished", subprocess::kLentFolder),
                   "--username=roadweave", "--auth=trust",
                   "--encoding=UTF8",      "--locale=C"};
  if (subprocess::Child(command).Wait(kTimeToMakeCluster) != 0) {
    throw std::runtime_error(fmt::format("cannot make the database; {} ends: {}", command.log.string(),
                                         subprocess::LastLineOf(command.log)));
  }
  fs::rename(command.lent_folder / "unfinished", command.lent_folder / "cluster");
}

}  // namespace

subprocess::Command PreparePostgres(const fs::path& data) {
  const fs::path folder = data / "postgres";
  // SIGINT is its fast shutdown; on SIGTERM it would wait for every client to leave.
  subprocess::Command command = {.name = "postgres",
                                 .log = LogOf(data, "postgres"),
                                 .stop_signal = SIGINT,
                                 .user = ClaimFolder(folder),
                                 .lent_folder = folder};
  const fs::path programs = PostgresPrograms(folder / "cluster");
  if (!fs::exists(folder / "cluster")) MakeCluster(command, programs);
  command.words = {programs / "postgres",
                   "-D",
                   fmt::format("{}/cluster", subprocess::kLentFolder),
                   fmt::format("--unix_socket_directories={}", subprocess::kLentFolder),
                   "--listen_addresses=",
                   "--port=5432",
                   "--jit=off"};
  return command;
}

std::string PostgresAddress(const fs::path& data, const std::string& database) {
  return fmt::format("host='{}' port=5432 user=roadweave dbname={}", (data / "postgres").string(), database);
}

subprocess::Command PrepareRedis(const fs::path& data) {
  return {.name = "redis",
          .words = {"redis-server", "--port", "0", "--unixsocket", "redis.socket", "--unixsocketperm", "600", "--save",
                    "", "--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"},
          .working_folder = data,
          .log = LogOf(data, "redis")};
}

fs::path LogOf(const fs::path& data, const std::string& name) {
  fs::create_directories(data / "logs");
  return data / "logs" / (name + ".log");
}

}  // namespace roadweave::supervisor
