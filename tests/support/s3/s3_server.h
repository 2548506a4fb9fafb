#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "common/daemon/child.h"
#include "tests/support/files.h"

namespace roadweave::test {

// npm's s3rver on loopback, with one empty bucket. It checks the access key, but not the signature.
class S3Server {
 public:
  static constexpr const char* kLocation = "s3://roads/fleet one";

  S3Server() { Start(); }

  // Again after Stop, with the same content and address.
  void Start();
  void Stop() { server_.reset(); }
  pid_t pid() const { return server_->pid(); }

  S3Access access() const;
  // --blobs and the --s3 flags.
  std::vector<std::string> Flags() const;

 private:
  ScratchFolder folder_;
  std::string port_ = "0";
  std::unique_ptr<subprocess::Child> server_;
};

}  // namespace roadweave::test
