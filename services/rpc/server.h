#pragma once

#include <functional>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <vector>

#include "common/net/listening.h"
#include "store/accounts.h"

namespace grpc {
class ServerContext;
class Service;
class Status;
}  // namespace grpc

namespace roadweave::rpc {

// Thrown by a handler to end its call with a particular status. InputError ends it with INVALID_ARGUMENT.
class Refusal : public std::runtime_error {
 public:
  enum Reason { kNoToken, kForbidden, kNotFound, kLeaseLost, kDamaged, kBusy, kUnavailable };

  Refusal(Reason reason, const std::string& message) : std::runtime_error(message), reason_(reason) {}
  Reason reason() const { return reason_; }

 private:
  Reason reason_;
};

// What every call goes through: checks that the caller's token has one of the roles and keeps to the rate, runs the
// handler, turns what it throws into a status, and counts the call under `method`.
grpc::Status Handle(store::Database& database, const grpc::ServerContext& context, const char* method,
                    std::initializer_list<store::Role> roles,
                    const std::function<void(const store::Account&)>& handler);

// Serves these and gRPC's health and reflection services, until the process is asked to stop.
void Serve(const net::Listening& listening, const std::vector<grpc::Service*>& services);

// Throws unless this process is taking calls, for its readiness check.
void RequireServing();

}  // namespace roadweave::rpc
