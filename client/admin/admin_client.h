#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include "common/base/input_error.h"
#include "common/rpc/endpoint.h"
#include "proto/rpc/admin.pb.h"

namespace roadweave::admin {

// The server cannot be reached just now.
class Unreachable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The server has no such thing.
class NotFound : public InputError {
 public:
  using InputError::InputError;
};

// The calls of proto/rpc/admin.proto. They throw InputError if the server refuses the token or the request.
class AdminClient {
 public:
  explicit AdminClient(rpc::Endpoint endpoint);

  // Returns the token.
  std::string AddAccount(const std::string& role, const std::string& name) const;
  void RevokeAccount(const std::string& role, const std::string& name) const;
  v1::ListAccountsResponse ListAccounts(const std::string& role) const;

  v1::DriveStatus GetDrive(const std::string& id) const;
  v1::SystemStatus GetStatus() const;
  // Returns how many jobs were queued again.
  int Retry(const std::string& drive_id) const;
  // Returns how many drives were queued.
  int Reprocess(const v1::ReprocessRequest& request) const;
  void DeleteDrive(const std::string& id) const;
  v1::CheckResponse Check(const v1::CheckRequest& request) const;

 private:
  rpc::Endpoint endpoint_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace roadweave::admin
