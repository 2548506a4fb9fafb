#include "services/supervisor/data_folder.h"

#include <array>
#include <cerrno>
#include <fstream>
#include <memory>

#include <fcntl.h>
#include <netdb.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/input_error.h"
#include "common/http/message.h"

namespace roadweave::supervisor {
namespace {

std::string LastError() { return std::generic_category().message(errno); }

}  // namespace

DataFolder::DataFolder(const std::filesystem::path& path)
    : path_(std::filesystem::weakly_canonical(std::filesystem::absolute(path))) {
  std::error_code error;
  if (std::filesystem::create_directories(path_, error))
    std::filesystem::permissions(path_, std::filesystem::perms::owner_all);
  if (error) throw InputError("cannot make the data folder {}: {}", path.string(), error.message());

  const int lock = open((path_ / "lock").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (lock < 0) throw InputError("cannot write in the data folder {}: {}", path.string(), LastError());
  if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
    close(lock);
    throw InputError("another `roadweave up` is running in {}: stop it, or choose another --data", path.string());
  }
  descriptors_.push_back(lock);

  std::filesystem::create_directory(run_folder());
  // Only what is ours, in case the folder was someone's before.
  for (const auto& entry : std::filesystem::directory_iterator(run_folder())) {
    if (entry.path().extension() == ".pid" || entry.path().extension() == ".address") std::filesystem::remove(entry);
  }
}

DataFolder::~DataFolder() {
  for (const int descriptor : descriptors_) close(descriptor);
}

void DataFolder::EnsureSecret(const std::string& name, const std::string& secret) const {
  const std::filesystem::path file = path_ / name;
  if (std::filesystem::exists(file) && !std::filesystem::is_empty(file)) return;
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  const std::string line = secret + '\n';
  const bool written = write(descriptor, line.data(), line.size()) == std::ssize(line) && fsync(descriptor) == 0;
  const std::string cause = LastError();
  close(descriptor);
  if (!written) throw InputError("cannot write {}: {}", file.string(), cause);
}

std::string DataFolder::Reserve(const std::string& name, const std::string& address) {
  const auto [host, port] = http::ParseAddress(address);
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    throw InputError("cannot listen at {} for --{}: {}", address, name, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> local(found, freeaddrinfo);

  // A socket that is bound but not listening keeps the kernel from giving the port away, and yet lets the child bind
  // it.
  const int holder = descriptors_.emplace_back(socket(local->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  if (setsockopt(holder, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0 ||
      bind(holder, local->ai_addr, local->ai_addrlen) != 0 ||
      getsockname(holder, local->ai_addr, &local->ai_addrlen) != 0) {
    throw InputError("cannot listen at {}: {}; choose another --{}", address, LastError(), name);
  }
  std::array<char, NI_MAXSERV> bound_port{};
  getnameinfo(local->ai_addr, local->ai_addrlen, nullptr, 0, bound_port.data(), bound_port.size(), NI_NUMERICSERV);

  std::string reserved = address.substr(0, address.rfind(':') + 1) + bound_port.data();
  std::ofstream(run_folder() / (name + ".address")) << reserved << '\n';
  return reserved;
}

}  // namespace roadweave::supervisor
