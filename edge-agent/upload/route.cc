#include "edge-agent/upload/route.h"

#include <array>
#include <memory>

#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <unistd.h>

#include "edge-agent/config/config.h"

namespace roadweave::agent {
namespace {

// Empty for anything but an IP address.
std::string NumericHost(const sockaddr* address) {
  std::array<char, NI_MAXHOST> host{};
  if (address == nullptr) return {};
  const socklen_t size = address->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
  return getnameinfo(address, size, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST) == 0 ? host.data() : "";
}

// Connecting a datagram socket only makes the kernel choose the route, and with it the source address.
std::string SourceToward(const addrinfo& server) {
  const int probe = socket(server.ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (probe < 0) return {};
  sockaddr_storage storage{};
  auto* source = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  const bool routed = connect(probe, server.ai_addr, server.ai_addrlen) == 0 && getsockname(probe, source, &size) == 0;
  close(probe);
  return routed ? NumericHost(source) : "";
}

}  // namespace

std::optional<std::string> InterfaceToward(const std::string& address) {
  const std::optional<HostPort> server = ParseHostPort(address);
  const addrinfo hints{.ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  if (!server || getaddrinfo(server->host.c_str(), server->port.c_str(), &hints, &found) != 0) return std::nullopt;
  const std::string source = SourceToward(*found);
  freeaddrinfo(found);

  ifaddrs* interfaces = nullptr;
  if (source.empty() || getifaddrs(&interfaces) != 0) return std::nullopt;
  const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> owner(interfaces, freeifaddrs);
  for (const ifaddrs* interface = interfaces; interface != nullptr; interface = interface->ifa_next) {
    if (NumericHost(interface->ifa_addr) == source) return interface->ifa_name;
  }
  return std::nullopt;
}

}  // namespace roadweave::agent
