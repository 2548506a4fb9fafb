#include "edge-agent/system/systemd.h"

#include <cstddef>
#include <cstdlib>

#include <sys/socket.h>
#include <sys/un.h>

#include "edge-agent/system/descriptor.h"

namespace roadweave::agent {

void NotifySystemd(std::string_view message) {
  const char* path = secure_getenv("NOTIFY_SOCKET");
  if (path == nullptr) return;
  sockaddr_un address{.sun_family = AF_UNIX};
  const std::size_t length = std::string_view(path).copy(address.sun_path, sizeof address.sun_path);
  // A name in the abstract namespace.
  if (address.sun_path[0] == '@') address.sun_path[0] = '\0';
  const Descriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), "a socket to systemd");
  sendto(sender.fd(), message.data(), message.size(), MSG_DONTWAIT, reinterpret_cast<const sockaddr*>(&address),
         offsetof(sockaddr_un, sun_path) + length);
}

}  // namespace roadweave::agent
