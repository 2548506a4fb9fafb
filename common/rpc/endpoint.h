#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <string>

namespace grpc {
class Channel;
class ClientContext;
}  // namespace grpc

namespace roadweave::rpc {

// A server, and who is calling it.
struct Endpoint {
  // HOST:PORT.
  std::string address;
  std::string token;
};

// Throws InputError if the file cannot be read or holds anything but a token.
std::string ReadTokenFile(const std::filesystem::path& file);

// Connects on first use, and again whenever the connection is lost.
std::shared_ptr<grpc::Channel> OpenChannel(const Endpoint& endpoint);

// The context of one call, with its token and deadline.
std::unique_ptr<grpc::ClientContext> NewCall(const Endpoint& endpoint, std::chrono::milliseconds timeout);

}  // namespace roadweave::rpc
