#include "tests/support/s3/s3_server.h"

namespace roadweave::test {

void S3Server::Start() {
  const std::filesystem::path out = folder_.Write("out", "");
  server_ = std::make_unique<subprocess::Child>(
      subprocess::Command{.words = {"node", S3RVER, "--directory", folder_ / "buckets", "--address", "127.0.0.1",
                                    "--port", port_, "--silent", "--no-vhost-buckets", "--configure-bucket", "roads"},
                          .log = folder_ / "log",
                          .output = out});
  // "S3rver listening on HOST:PORT"
  std::string said;
  while (said.find(':') == std::string::npos || !said.ends_with('\n')) {
    if (server_->Wait(std::chrono::milliseconds(20)))
      throw std::runtime_error("s3rver died: " + ReadFile(folder_ / "log"));
    said = ReadFile(out);
  }
  port_ = std::to_string(std::stoi(said.substr(said.rfind(':') + 1)));
}

S3Access S3Server::access() const {
  return {.endpoint = "http://127.0.0.1:" + port_, .access_key = "S3RVER", .secret_key = "S3RVER"};
}

std::vector<std::string> S3Server::Flags() const {
  const S3Access s3 = access();
  return {"--blobs",         kLocation,     "--s3-endpoint",   s3.endpoint,
          "--s3-access-key", s3.access_key, "--s3-secret-key", s3.secret_key};
}

}  // namespace roadweave::test
